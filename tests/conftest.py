import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("AGRISECTOR_SHARED", Path(__file__).parents[2] / "shared")).resolve()


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared_data") and not (SHARED / "statistics").is_dir():
        reason = "no outside data: set AGRISECTOR_SHARED to the folder that holds it"
        if os.environ.get("CI") and os.environ.get("AGRISECTOR_REQUIRE_SHARED"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data. A test that uses it carries the marker ``shared_data``."""
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    with threadpool_limits(1):
        yield
