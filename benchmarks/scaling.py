"""Time and memory of a run as regions multiply: python benchmarks/scaling.py [COUNT ...]

With --cluster, the largest run is made again on a dask cluster of this machine's cores.
"""

import argparse
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from measure import heading, in_process, row

import agrisector as ag


def in_one_process(counts: list[int], scratch: Path) -> None:
    heading("Regions", "CPU time", "Memory", "For each further region")
    before = None
    for regions in counts:
        data = scratch / str(regions)
        in_process(
            "-m", "agrisector", "data", "example", data, "--size", "capri", "--regions", regions
        )
        run = in_process("-m", "agrisector", "run", "--data", data, "--out", scratch / "alone")
        each = ""
        if before:
            further = regions - before[0]
            seconds = (run.cpu - before[1].cpu) / further
            megabytes = (run.megabytes - before[1].megabytes) / further
            each = f"{1e3 * seconds:.1f} ms, {megabytes:.3f} MB"
        row(f"{regions:,}", f"{run.cpu:.1f} s", f"{run.megabytes:,.0f} MB", each)
        before = regions, run


def on_cluster(regions: int, scratch: Path) -> None:
    """The command shows its progress, and its processes are looked at every second."""
    line = [sys.executable, "-m", "agrisector", "run", "--data", scratch / str(regions)]
    start = time.monotonic()
    command = psutil.Popen([*line, "--scheduler", "processes", "--out", scratch / "cluster"])
    seconds = {}
    peak = 0
    while command.poll() is None:
        with suppress(psutil.NoSuchProcess):
            processes = [command, *command.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in processes))
            seconds |= {each.pid: sum(each.cpu_times()[:2]) for each in processes}
        time.sleep(1)
    if command.returncode:
        sys.exit(f"The run on the cluster ended with exit code {command.returncode}")
    wall = time.monotonic() - start
    alone, together = (
        ag.Result.load(scratch / name).dataset["level"].values for name in ("alone", "cluster")
    )
    heading("Regions", "Wall time", "CPU time", "Memory", "Largest gap in a level")
    gap = np.abs(alone - together).max() / alone.max()
    cpu = sum(seconds.values())
    row(f"{regions:,}", f"{wall:.0f} s", f"{cpu:.0f} s", f"{peak / 1e6:,.0f} MB", f"{gap:.0e}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[252, 2_520, 25_200])
    parser.add_argument("--cluster", action="store_true")
    options = parser.parse_args()
    os.environ["AGRISECTOR_CACHE"] = "off"  # so that every run reads and calibrates
    with tempfile.TemporaryDirectory() as folder:
        in_one_process(sorted(set(options.counts)), Path(folder))
        if options.cluster:
            on_cluster(max(options.counts), Path(folder))
