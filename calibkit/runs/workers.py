"""Spreads blocks of runs over threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

from ..arrays import Floats
from ..errors import whole_number
from ..models.model import Model, Runs
from .runner import Runner

T = TypeVar("T")
R = TypeVar("R")


class Workers:
    """A plain thread pool, which leaves `fork` no threading layer to trip over."""

    def __init__(self, model: Model, threads: int | None) -> None:
        wanted = None if threads is None else whole_number("threads", threads, least=1)
        self._threads = wanted if model.thread_safe else 1
        self.parallel = model.thread_safe
        self._pool: ThreadPoolExecutor | None = None
        self._waiting: deque[tuple[Callable[[Any], Any], Any, Future[Any]]] = deque()

    def run(self, runner: Runner, sets: Floats, steps: int, names: Sequence[str]) -> Runs:
        return runner.run(sets, steps, names)

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
        """The calling thread works too. Waking it for each result would take the cores from the others."""
        helpers = (self._threads or cores()) - 1
        if not helpers or len(items) < 2:
            yield from map(function, items)
            return
        results: list[Future[R]] = [Future() for _ in items]
        self._waiting.extend((function, item, result) for item, result in zip(items, results, strict=True))
        self._pool = self._pool or ThreadPoolExecutor(helpers, "calibkit")
        for _ in range(min(helpers, len(items) - 1)):
            self._pool.submit(self._help)
        for result in results:
            while not result.done() and self._do_one(Exception):  # Ctrl-C is not held back
                pass
            yield result.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.clear()
        if self._pool:
            self._pool.shutdown()

    def _help(self) -> None:
        while self._do_one(BaseException):
            pass

    def _do_one(self, passed_on: type[BaseException]) -> bool:
        try:
            function, item, result = self._waiting.popleft()
        except IndexError:
            return False
        try:
            result.set_result(function(item))
        except passed_on as error:
            result.set_exception(error)
        return True


def cores() -> int:
    """Those that this process may use, which on a cluster are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
