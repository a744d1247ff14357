"""A command imports only what it uses."""

import json
import subprocess
import sys

import agrisector as ag
from tests.small import small_dataset

RUN = """
import json, sys
from agrisector.cli import main
try:
    main()
except SystemExit as stop:
    assert not stop.code
imported = list(sys.modules)
import dask.local  # It is out of sight only for a moment.
import numpy.testing
numpy.testing.assert_equal(1, 1)  # It was only put off.
print(json.dumps(imported))
"""
UNUSED = """
    altair cvxpy dask distributed httpx networkx openpyxl osqp pysquirrel python_calamine starlette
    pyarrow vl_convert xlsxwriter zarr scipy.linalg scipy.optimize scipy.special scipy.stats
    numpy.f2py.f2py2e unittest
    agrisector.data.build agrisector.data.complete agrisector.data.dataset.checks
    agrisector.data.example agrisector.data.projection agrisector.edmp agrisector.explorer
    agrisector.linkage.ensemble agrisector.market.closures.spatial
"""


def test_a_run_imports_no_scheduler_no_other_solver_and_no_chart_library(tmp_path):
    small_dataset().save(tmp_path / "small")
    ag.calibrate(ag.load(tmp_path / "small"))
    arguments = ["run", "--data", tmp_path / "small", "--out", tmp_path / "out"]
    printed = subprocess.check_output([sys.executable, "-c", RUN, *arguments], text=True)
    imported = json.loads(printed.splitlines()[-1])
    assert "netCDF4" in imported
    assert [name for name in UNUSED.split() if name in imported] == []
