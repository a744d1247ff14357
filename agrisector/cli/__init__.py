"""The command line."""

import os
import sys

from agrisector.errors import AgrisectorError

_INTERRUPTED = 130


def main() -> None:
    """Run a command. An error that the user can mend is printed without a traceback."""
    # The matrices are small, and starting BLAS's threads would only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # Windows consoles lack some letters
    from agrisector.cli.app import app

    try:
        app(prog_name="agrisector")
    except AgrisectorError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
