"""Who does a study's jobs: threads here, or a Dask cluster."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from ..data.catchment import Catchment
from ..objectives.objective import Objective
from ..runs import cluster
from ..runs.parcels import packed
from ..runs.workers import cores
from .jobs import Job, Outcome, failure, search, search_elsewhere

Metrics = dict[str, Objective]


class Crew(Protocol):
    def slots(self) -> int:
        """How many jobs to hand out at a time. Only those have their data in memory."""

    def submit(self, job: Job, data: Catchment) -> Future[Outcome]: ...

    def outcome(self, future: Future[Outcome]) -> Outcome: ...

    def stop(self) -> None: ...


@contextlib.contextmanager
def crew_for(metrics: Metrics, jobs: int, threads: int | None, dask: Any) -> Iterator[Crew]:
    with contextlib.ExitStack() as stack:
        crew: Crew
        if dask is None:
            crew = _Threads(metrics, threads or cores(), jobs)
        else:
            crew = _Cluster(metrics, stack.enter_context(cluster.connected(dask, threads)))
        stack.callback(crew.stop)
        yield crew


class _Stopped(BaseException):
    """Ends a search that nobody waits for any more."""


class _Threads:
    def __init__(self, metrics: Metrics, threads: int, jobs: int) -> None:
        self._metrics, self._threads, self._each = metrics, threads, max(threads // jobs, 1)
        self._pool, self._stopping = ThreadPoolExecutor(threads, "calibkit-study"), threading.Event()

    def slots(self) -> int:
        return self._threads + 1

    def submit(self, job: Job, data: Catchment) -> Future[Outcome]:
        return self._pool.submit(search, job.recipe, self._metrics, data, job.seed, self._each, self._check)

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def stop(self) -> None:
        self._stopping.set()
        self._pool.shutdown(cancel_futures=True)

    def _check(self, *_: int) -> None:
        if self._stopping.is_set():
            raise _Stopped


class _Cluster:
    """A job travels with its data and its code, and its result comes back, so the workers need no shared disk."""

    def __init__(self, metrics: Metrics, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._parcel = functools.cache(lambda recipe: packed((recipe, metrics)))

    def slots(self) -> int:
        return cluster.slots(self._client)

    def submit(self, job: Job, data: Catchment) -> Future[Outcome]:
        future: Future[Outcome] = self._executor.submit(search_elsewhere, self._parcel(job.recipe), data, job.seed)
        return future

    def outcome(self, future: Future[Outcome]) -> Outcome:
        try:
            return future.result()
        except Exception as error:
            if cluster.killed_its_workers(error):
                return failure("It ended the process of each worker that tried it, by a crash or for lack of memory.")
            raise cluster.lost(error) from error

    def stop(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            self._executor.shutdown(wait=False)
