"""Build a base year from Eurostat's and FAOSTAT's statistics."""

from agrisector.data.build.assemble import build_dataset

__all__ = ["build_dataset"]
