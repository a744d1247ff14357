"""Hold BLAS to one thread: the matrices are small, and its threads would compete with dask's."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    """Return a context in which every numerical library that is loaded uses one thread."""
    limited: AbstractContextManager[object] = _libraries(len(sys.modules)).limit(limits=1)
    return limited


def keep_to_one_thread() -> None:
    """Set the same limit for good, in a process whose tasks may overlap."""
    _libraries(len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Looking for the libraries is slow, so it is done again only after further imports."""
    return ThreadpoolController()
