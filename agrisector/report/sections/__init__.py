"""The sections of the report of a run, one topic a module."""
