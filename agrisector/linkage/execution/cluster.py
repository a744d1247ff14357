"""Work on a dask cluster. Data stay on the workers, so that only prices and sums travel."""

import logging
import pickle
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Self, TypeAlias, TypeVar
from uuid import uuid4

from agrisector._version import __version__
from agrisector.errors import AgrisectorError, InputError, suggest
from agrisector.numerics.threads import keep_to_one_thread
from agrisector.supply.batch import Batch

if TYPE_CHECKING:
    from distributed import Client, Future

# A name such as ``sync``, the address of a dask scheduler, or a client of one.
Scheduler: TypeAlias = "str | Client"

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
_SCHEDULERS = ("sync", "threads", "processes")
# dask has glibc hand each freed array back to the system, and fetching the next then takes as long
# as the arithmetic. These bytes are the most that glibc would choose by itself.
_WORKER_SETTINGS = {
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * 2**20,
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 64 * 2**20,
}

Answer = TypeVar("Answer")


@contextmanager
def client_for(scheduler: Scheduler, processes: int) -> Iterator["Client"]:
    """Yield a client: the user's own, one for an address, or one for new local ``processes``."""
    is_address = isinstance(scheduler, str) and ":" in scheduler
    if isinstance(scheduler, str) and scheduler != "processes" and not is_address:
        raise InputError(
            f'scheduler: "{scheduler}" is neither a known scheduler nor an address such as '
            f"tcp://127.0.0.1:8786. {suggest(scheduler, _SCHEDULERS)}"
        )
    from distributed import Client

    if isinstance(scheduler, Client):
        yield scheduler
    elif is_address:
        try:
            client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"scheduler: no dask scheduler answers at {scheduler} ({error}). "
                "Start one with `dask scheduler`, or check the address."
            ) from None
        with client:
            yield client
    elif scheduler == "processes":
        with local_client(processes) as client:
            yield client
    else:
        raise InputError(f"scheduler: give a name, an address or a dask Client, not {scheduler!r}.")


@contextmanager
def local_client(processes: int) -> Iterator["Client"]:
    """Yield a client of new worker processes that listen on this machine alone."""
    import dask
    from distributed import Client, LocalCluster

    with dask.config.set(_WORKER_SETTINGS):
        cluster = LocalCluster(
            n_workers=processes,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def worker_count(client: "Client") -> int:
    """Return the number of workers, once there is at least one and all have this release."""
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"scheduler: no worker joined within {_WORKER_SECONDS} seconds. "
            "Start some with `dask worker ADDRESS`."
        ) from None
    releases = client.run(lambda: __import__("agrisector").__version__, on_error="return")
    if others := [worker for worker, release in releases.items() if release != __version__]:
        raise InputError(
            f"scheduler: agrisector {__version__} is missing on {', '.join(others)}. "
            "Install that release on every worker."
        )
    return len(releases)


def on_one_thread(task: Callable[..., Answer], *arguments: object) -> Answer:
    """Run a task on a worker whose BLAS does not compete with the other workers for cores."""
    keep_to_one_thread()
    return task(*arguments)


class ClusterBatches:
    """The scheduler keeps each batch's recipe, so it rebuilds those of a worker that dies."""

    def __init__(self, client: "Client", builders: list[Callable[[], Batch]]) -> None:
        self._client = client
        workers = list(client.nthreads())
        with _large_graphs():
            self._batches = [
                client.submit(
                    on_one_thread,
                    _unpacked,
                    zlib.compress(pickle.dumps(build, pickle.HIGHEST_PROTOCOL), 1),
                    pure=False,
                    workers=[workers[number % len(workers)]],
                    allow_other_workers=True,
                )
                for number, build in enumerate(builders)
            ]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._batches.clear()

    def map(self, task: Callable[..., Answer], *arguments: object) -> list[Answer]:
        return self._answers(self._submitted(task, arguments))

    def finish(self, task: Callable[..., Answer], *arguments: object) -> list[Answer]:
        futures = self._submitted(task, arguments)
        self._batches.clear()
        return self._answers(futures)

    def _submitted(
        self, task: Callable[..., object], arguments: tuple[object, ...]
    ) -> "list[Future]":
        futures = self._client.map(_call, self._batches, task=task, arguments=arguments, pure=False)
        return list(futures)

    def _answers(self, futures: "list[Future]") -> list[Answer]:
        with _explained_losses():
            return list(self._client.gather(futures))


def answers_as_done(
    client: "Client",
    task: Callable[..., Answer],
    shared: object,
    arguments: Mapping[int, tuple[object, ...]],
) -> Iterator[tuple[int, Answer]]:
    """Yield each task's key and answer as it ends. ``shared`` travels to each worker once."""
    import cloudpickle
    from distributed import as_completed

    worker_count(client)
    # Unpacked inside a task, a missing module is that task's error, and does not end the worker.
    packed = cloudpickle.dumps(partial(task, shared))
    with _large_graphs():
        resident = client.submit(cloudpickle.loads, packed, key=f"shared-{uuid4()}")
    keys = {
        client.submit(on_one_thread, resident, *own, pure=False): key
        for key, own in arguments.items()
    }
    try:
        with _explained_losses():
            for future in as_completed(list(keys), loop=client.loop):
                yield keys.pop(future), future.result()
                future.release()
    finally:
        for future in keys:
            future.release()


@contextmanager
def _large_graphs() -> Iterator[None]:
    """Data travel inside their task, so that the scheduler can send them again to a new worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


@contextmanager
def _explained_losses() -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        raise AgrisectorError(
            "scheduler: workers died again and again on one task. Give them more memory."
        ) from None
    except ImportError as error:
        raise InputError(f"scheduler: on a worker: {error}. Install it on every worker.") from None
    except (CancelledError, OSError) as error:
        raise AgrisectorError(
            f"scheduler: the connection was lost ({error}). Check the cluster, and run again."
        ) from None


def _unpacked(recipe: bytes) -> Batch:
    """The scheduler and the worker both keep a recipe, so it is worth packing to a third."""
    build: Callable[[], Batch] = pickle.loads(zlib.decompress(recipe))
    return build()


def _call(batch: Batch, task: Callable[..., Answer], arguments: tuple[object, ...]) -> Answer:
    return on_one_thread(task, batch, *arguments)
