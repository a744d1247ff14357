"""Spare a command the imports that it has no use for."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

_UNUSED = ("dask", "pyarrow")
_NUMPY_TOOLS = ("f2py", "testing")
_OBJECTS_BETWEEN_COLLECTIONS = 5_000  # from then on


@contextmanager
def lean_imports() -> Iterator[None]:
    """Speed up the imports inside. A program that has imported the libraries is left alone."""
    if any(name in sys.modules for name in ("xarray", "pandas", *_UNUSED)):
        yield
        return
    # Imports make many objects and no garbage, so these need never be searched for it.
    gc.disable()
    try:
        _put_off_numpy_tools()
        _import_xarray_alone()
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        gc.enable()


def _put_off_numpy_tools() -> None:
    """Have NumPy's Fortran and test tools imported only when they are used.

    scipy copies every name of NumPy, which would import both.
    """
    import numpy as np

    for name in _NUMPY_TOOLS:
        if name in vars(np):
            continue
        spec = find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = module_from_spec(spec)
            sys.modules[spec.name] = module
            spec.loader.exec_module(module)
            setattr(np, name, module)


def _import_xarray_alone() -> None:
    """Import xarray and pandas as if dask and pyarrow were not installed.

    Where dask is, xarray's first variable imports ``dask.array``, and with it much of scipy, only
    to ask whether it is such an array. That takes longer than a whole scenario, and no command
    makes one. pandas likewise imports pyarrow if it can. Both look once, so the two are out of
    sight for that moment, and can be imported afterwards.
    """
    sys.modules.update(dict.fromkeys(_UNUSED))  # type: ignore[arg-type]
    try:
        import xarray as xr

        xr.DataArray([0.0]).sum().to_numpy()
    finally:
        for name in _UNUSED:
            del sys.modules[name]
