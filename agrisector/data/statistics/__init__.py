"""Readers for the downloads of Eurostat, FAOSTAT and GISCO."""
