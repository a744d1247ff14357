"""Programming models of regions and farms."""
