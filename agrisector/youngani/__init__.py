"""Markets for young animals."""
