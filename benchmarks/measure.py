"""What the benchmarks share: clocks, the real dataset, and the table that they print."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

import agrisector as ag
from agrisector.linkage.execution.batches import cores


def seconds(call: Callable[[], object], repeats: int = 3) -> float:
    """Return the median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return median(times)


def cpu_seconds(call: Callable[[], object]) -> float:
    """Return the CPU time of one call, which other work on the machine hardly changes."""
    start = time.process_time()
    call()
    return time.process_time() - start


class Usage(NamedTuple):
    wall: float
    cpu: float
    megabytes: float  # at the peak


def in_process(*arguments: object) -> Usage:
    """Run a new Python with these arguments, and return what it took."""
    line = [sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"python {' '.join(line[1:])} ended with exit code {child.returncode}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)


def real_data() -> str | None:
    """Return the path of a dataset built from statistics, if the command line gives one."""
    return sys.argv[1] if len(sys.argv) > 1 else None


def heading(*columns: str) -> None:
    machine = f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"\nagrisector {ag.__version__} on {machine}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
