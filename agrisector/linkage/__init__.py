"""The loop between regions and markets, and its results."""
