"""Runs a study's jobs on threads, or on a Dask cluster."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from ..data.catchment import Catchment
from ..objectives.objective import Objective
from ..runs import cluster
from ..runs.pickling import pickled
from ..runs.workers import cores
from .jobs import Job, JobResult, failure, run_job, run_pickled_job

Metrics = dict[str, Objective]


class Executor(Protocol):
    def slots(self) -> int:
        """How many jobs to hand out at a time. Only those have their data in memory."""

    def submit(self, job: Job, data: Catchment) -> Future[Any]: ...

    def result(self, future: Future[Any]) -> JobResult: ...

    def stop(self) -> None: ...


@contextlib.contextmanager
def executor_for(metrics: Metrics, jobs: int, threads: int | None, dask: Any) -> Iterator[Executor]:
    with contextlib.ExitStack() as stack:
        executor: Executor
        if dask is None:
            executor = _ThreadExecutor(metrics, threads or cores(), jobs)
        else:
            executor = _DaskExecutor(metrics, stack.enter_context(cluster.connected(dask, threads)))
        stack.callback(executor.stop)
        yield executor


class _Stopped(BaseException):
    """Ends a search that nobody waits for any more."""


class _ThreadExecutor:
    def __init__(self, metrics: Metrics, threads: int, jobs: int) -> None:
        self._metrics, self._threads, self._each = metrics, threads, max(threads // jobs, 1)
        self._pool, self._stopping = ThreadPoolExecutor(threads, "calibkit-study"), threading.Event()

    def slots(self) -> int:
        return self._threads + 1

    def submit(self, job: Job, data: Catchment) -> Future[Any]:
        return self._pool.submit(run_job, job.spec, self._metrics, data, job.seed, self._each, self._check)

    def result(self, future: Future[Any]) -> JobResult:
        result: JobResult = future.result()
        return result

    def stop(self) -> None:
        self._stopping.set()
        self._pool.shutdown(cancel_futures=True)

    def _check(self, *_: int) -> None:
        if self._stopping.is_set():
            raise _Stopped


class _DaskExecutor:
    """A job travels with its data and its code, and its result comes back, so the workers need no shared disk."""

    def __init__(self, metrics: Metrics, client: Any) -> None:
        self._client, self._sent = client, set[Any]()
        self._pickle = functools.cache(lambda spec: pickled((spec, metrics)))

    def slots(self) -> int:
        return cluster.slots(self._client)

    def submit(self, job: Job, data: Catchment) -> Future[Any]:
        # Dask's own executor leaves a future unresolved if the worker dies as the result is fetched.
        sent = self._client.submit(run_pickled_job, self._pickle(job.spec), data, job.seed, pure=False)
        self._sent.add(sent)
        done: Future[Any] = Future()
        sent.add_done_callback(done.set_result)
        return done

    def result(self, future: Future[Any]) -> JobResult:
        sent = future.result()
        try:
            result: JobResult = sent.result()
        except Exception as error:
            if not cluster.killed_its_workers(error):
                raise cluster.lost(error) from error
            return failure(f"The job {cluster.KILLING}.")._replace(killed=True)
        self._sent.discard(sent)
        sent.release()
        return result

    def stop(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            self._client.cancel(list(self._sent))
