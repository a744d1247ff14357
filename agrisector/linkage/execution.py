"""Run the batches of regions through dask: in this process, in threads, or on a cluster."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from agrisector.linkage.cluster import ClusterBatches, client_for, worker_count
from agrisector.supply.batch import Batch
from agrisector.supply.calibration import Calibration
from agrisector.supply.policy import Policy

# Large enough that a task outweighs dask's cost of it, small enough to stay in the cache.
BATCH_SIZE = 256
LOCAL_SCHEDULERS = ("sync", "threads")

Answer = TypeVar("Answer")


class Batches(Protocol):
    def map(self, task: Callable[..., Answer], *arguments: Any) -> list[Answer]:
        """Return ``task(batch, *arguments)`` for every batch, in the order of the regions."""


class _LocalBatches:
    def __init__(self, builders: list[Callable[[], Batch]], scheduler: str) -> None:
        from dask.local import get_sync
        from dask.threaded import get as get_threaded

        self._get: Any = get_sync if scheduler == "sync" else get_threaded
        self._batches = self._compute(builders)

    def map(self, task: Callable[..., Answer], *arguments: Any) -> list[Answer]:
        return self._compute([partial(task, batch, *arguments) for batch in self._batches])

    def _compute(self, calls: list[Callable[[], Answer]]) -> list[Answer]:
        graph = {("batch", number): (call,) for number, call in enumerate(calls)}
        return list(self._get(graph, list(graph)))


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _builders(
    calibration: Calibration, policy: Policy, backend: str, workers: int
) -> list[Callable[[], Batch]]:
    """Split the regions into batches of equal size, the same number for each worker."""
    regions = len(calibration.regions)
    count = min(regions, workers * -(-regions // (workers * BATCH_SIZE)))
    ends = np.linspace(0, regions, count + 1).round().astype(int).tolist()
    parts = map(slice, ends, ends[1:])
    return [partial(Batch, calibration.take(part), policy.take(part), backend) for part in parts]


@contextmanager
def resident_batches(
    calibration: Calibration, policy: Policy, backend: str, scheduler: Any
) -> Iterator[Batches]:
    """Build the batches where they will be solved, and keep them there for a run."""
    if scheduler in LOCAL_SCHEDULERS:
        workers = 1 if scheduler == "sync" else cores()
        yield _LocalBatches(_builders(calibration, policy, backend, workers), scheduler)
        return
    with client_for(scheduler, cores()) as client:
        builders = _builders(calibration, policy, backend, worker_count(client))
        with ClusterBatches(client, builders) as batches:
            yield batches
