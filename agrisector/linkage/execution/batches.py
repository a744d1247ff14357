"""Run batches of regions, or whole draws, one after the other, in threads, or on a cluster."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Protocol, TypeVar, cast

import numpy as np

from agrisector.linkage.execution.cluster import (
    ClusterBatches,
    Scheduler,
    answers_as_done,
    client_for,
    worker_count,
)
from agrisector.supply.base_batch import BaseBatch
from agrisector.supply.batch import Batch
from agrisector.supply.calibration.pmp import Calibration
from agrisector.supply.harvest import Commitment, Harvest
from agrisector.supply.programme.per_region import taken
from agrisector.supply.programme.policy import Policy

# Large enough that a task outweighs dask's cost of it, small enough to stay in the cache.
BATCH_SIZE = 256
# Up to this many regions, their base year is kept between runs. It takes 0.3 MB for each.
MOST_KEPT = 1024
LOCAL_SCHEDULERS = ("sync", "threads")

Answer = TypeVar("Answer")


class Batches(Protocol):
    def map(self, task: Callable[..., Answer], *arguments: object) -> list[Answer]:
        """Return ``task(batch, *arguments)`` for every batch, in the order of the regions."""

    def finish(self, task: Callable[..., Answer], *arguments: object) -> list[Answer]:
        """Like ``map``, for the last time: each batch leaves its memory to the answers."""


class _LocalBatches:
    def __init__(self, builders: list[Callable[[], Batch]], scheduler: str) -> None:
        self._scheduler = scheduler
        self._batches = self._compute(builders)

    def map(self, task: Callable[..., Answer], *arguments: object) -> list[Answer]:
        return self._compute([partial(task, batch, *arguments) for batch in self._batches])

    def finish(self, task: Callable[..., Answer], *arguments: object) -> list[Answer]:
        waiting = dict(enumerate(self._batches))
        self._batches = []

        def last(number: int) -> Answer:
            return task(waiting.pop(number), *arguments)

        return self._compute([partial(last, number) for number in waiting])

    def _compute(self, calls: list[Callable[[], Answer]]) -> list[Answer]:
        if self._scheduler == "sync":
            return [call() for call in calls]
        graph = {("batch", number): (call,) for number, call in enumerate(calls)}
        return cast("list[Answer]", list(_threaded_get()(graph, list(graph))))


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _split(regions: int, workers: int) -> list[slice]:
    """Split the regions into batches of equal size, the same number for each worker."""
    per_worker = math.ceil(regions / (workers * BATCH_SIZE))
    count = min(regions, workers * per_worker)
    ends = np.linspace(0, regions, count + 1).round().astype(int).tolist()
    return list(map(slice, ends, ends[1:]))


def _reused_base(calibration: Calibration, start: int, stop: int) -> BaseBatch:
    return BaseBatch(calibration.take(slice(start, stop)), reused=True)


def _kept_base(calibration: Calibration, part: slice) -> BaseBatch | None:
    """Return the base year that runs in this process share, unless that takes too much memory."""
    if len(calibration.regions) > MOST_KEPT:
        return None
    return calibration.once(_reused_base, part.start, part.stop)


def base_batches(calibration: Calibration) -> Iterator[BaseBatch]:
    """Yield the base year of all regions, batch by batch."""
    for part in _split(len(calibration.regions), 1):
        yield _kept_base(calibration, part) or BaseBatch(calibration.take(part))


def _builders(
    calibration: Calibration,
    policy: Policy,
    backend: str,
    workers: int,
    commitment: Commitment | None,
    here: bool,
) -> list[Callable[[], Batch]]:
    """Return what builds each batch, either ``here`` or in another process."""

    def builder(part: slice) -> Callable[[], Batch]:
        kept = _kept_base(calibration, part) if here else None
        own = *taken((calibration, policy), part), backend
        if commitment:
            return partial(Harvest, *own, commitment.take(part), kept)
        return partial(Batch, *own, kept)

    return list(map(builder, _split(len(calibration.regions), workers)))


@contextmanager
def connected(scheduler: Scheduler) -> Iterator[Scheduler]:
    """Yield the name of a scheduler that works in this process, or else a client of a cluster."""
    if scheduler in LOCAL_SCHEDULERS:
        yield scheduler
    else:
        with client_for(scheduler, cores()) as client:
            yield client


def each_as_done(
    task: Callable[..., Answer],
    shared: object,
    arguments: Mapping[int, tuple[object, ...]],
    scheduler: Scheduler,
    keep: Callable[[int, Answer], None],
) -> None:
    """Call ``keep(key, task(shared, *arguments[key]))`` in this thread as each task ends.

    ``scheduler`` is what ``connected`` yields.
    """
    if not isinstance(scheduler, str):
        for key, answer in answers_as_done(scheduler, task, shared, arguments):
            keep(key, answer)
        return
    if scheduler == "sync":
        for key, own in arguments.items():
            keep(key, task(shared, *own))
        return

    def done(key: tuple[str, int], answer: Answer, *_: object) -> None:
        keep(key[1], answer)

    graph = {("draw", key): (partial(task, shared, *own),) for key, own in arguments.items()}
    _threaded_get()(graph, list(graph), callbacks=[(None, None, None, done, None)])


def _threaded_get() -> Callable[..., Iterable[object]]:
    from dask.threaded import get

    return get


@contextmanager
def resident_batches(
    calibration: Calibration,
    policy: Policy,
    backend: str,
    scheduler: Scheduler,
    commitment: Commitment | None = None,
) -> Iterator[Batches]:
    """Build the batches where a ``connected`` scheduler will solve them, and keep them there.

    With a ``commitment``, the regions are bound to it.
    """
    if isinstance(scheduler, str):
        workers = 1 if scheduler == "sync" else cores()
        builders = _builders(calibration, policy, backend, workers, commitment, here=True)
        yield _LocalBatches(builders, scheduler)
        return
    workers = worker_count(scheduler)
    builders = _builders(calibration, policy, backend, workers, commitment, here=False)
    with ClusterBatches(scheduler, builders) as batches:
        yield batches
