"""The command line: a module for each command, and what they print. No economics belongs here."""

import atexit
import gc
import logging
import os
import sys

from agrisector.cli.terminal import messages
from agrisector.errors import AgrisectorError

_UNFORESEEN = 1
_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_LARGE_BLOCK = 30_000_000  # bytes; glibc learns from none above 32 MiB

logger = logging.getLogger(__name__)


def main() -> None:
    """Run a command. No error is printed as a traceback, unless --verbose asks for it."""
    _tune_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # Windows consoles lack some letters
    with messages.on_terminal() as terminal:
        try:
            from agrisector.cli.app import app

            app(prog_name="agrisector")
        except AgrisectorError as error:
            logger.error("%s", error)
            sys.exit(error.exit_code)
        except KeyboardInterrupt:
            sys.exit(_INTERRUPTED)
        except Exception as error:
            messages.report_crash(error, terminal)
            sys.exit(_UNFORESEEN)


def _tune_process() -> None:
    """Make the settings that suit a command, and that a library may not make for its caller."""
    # The matrices are small, and starting BLAS's threads would only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage; searching them for it would take most of a second.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # glibc hands each freed array back to the system, and pays to fetch the next one, until it has
    # seen a larger block freed (M_MMAP_THRESHOLD in mallopt(3)). This block is never touched.
    bytes(_LARGE_BLOCK)
