"""The example dataset: real places, invented figures."""

from agrisector.data.example.generate import example_dataset

__all__ = ["example_dataset"]
