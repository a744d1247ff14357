"""Datasets, scenarios and statistics."""
