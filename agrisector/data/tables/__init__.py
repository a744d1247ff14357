"""Tidy tables in CSV files and workbooks, read by their declarations."""

from agrisector.data.tables.reading import check_frames as check_frames
from agrisector.data.tables.reading import read_overrides as read_overrides
from agrisector.data.tables.reading import read_table as read_table
from agrisector.data.tables.reading import read_tables as read_tables
from agrisector.data.tables.writing import write_tables as write_tables
