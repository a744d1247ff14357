"""Market closures and stand-alone trade models."""
