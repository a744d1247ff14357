"""The built-in closures, one module or folder each."""
