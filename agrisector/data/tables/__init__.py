"""Tidy tables in CSV files and workbooks, read by their declarations."""
