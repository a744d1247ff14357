"""Default parameters: what a base year needs and statistics do not tell."""

from agrisector.data.defaults.load import Defaults, load_defaults

__all__ = ["Defaults", "load_defaults"]
