"""Spreads blocks of runs over threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

from ..errors import whole_number
from ..models.model import Model

T = TypeVar("T")
R = TypeVar("R")


class Workers:
    """A plain thread pool, which leaves `fork` no threading layer to trip over."""

    def __init__(self, model: Model, threads: int | None) -> None:
        wanted = None if threads is None else whole_number("threads", threads, least=1)
        self._threads = wanted if model.thread_safe else 1
        self._pool: ThreadPoolExecutor | None = None

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
        if self._threads == 1 or len(items) < 2:
            return map(function, items)
        self._pool = self._pool or ThreadPoolExecutor(self._threads or _cores(), "calibkit")
        return self._pool.map(function, items)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def _cores() -> int:
    """Those that this process may use, which on a cluster are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
