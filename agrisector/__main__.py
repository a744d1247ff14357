"""``python -m agrisector``."""

from agrisector.cli import main

if __name__ == "__main__":
    main()
