"""Download the statistics that a dataset is built from."""

from agrisector.data.fetch.folder import fetch as fetch
