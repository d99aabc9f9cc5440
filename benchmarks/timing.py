"""Times rivals in turn, so that a busy machine slows them alike, and prints a line for each comparison."""

import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable


def seconds(
    *jobs: Callable[[], object], rounds: int = 9, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Each job's median time. A first round, which compiles and fills caches, is not counted."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, taken in zip(jobs, times, strict=True):
            start = clock()
            job()
            taken.append(clock() - start)
    return [statistics.median(taken[1:]) for taken in times]


def repeated(job: Callable[[], object], times: int) -> Callable[[], None]:
    def repeat() -> None:
        for _ in range(times):
            job()

    return repeat


def peak_megabytes(script: str) -> float:
    """Of a process of its own. It is read from /proc, and is NaN where there is none."""
    if sys.platform != "linux":
        return math.nan
    command = [sys.executable, "-W", "ignore", "-c", f"{script}\nprint(open('/proc/self/status').read())"]
    status = subprocess.check_output(command, cwd=sys.path[0], text=True)
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def report(what: str, ours: float, peer: str, theirs: float, unit: str) -> None:
    print(f"{what:52} {ours:9.4g} {unit:3} | {peer:30} {theirs:9.4g} {unit:3} | ratio {ours / theirs:.4f}", end="")
    print(f" = 1/{theirs / ours:.1f}" if ours < theirs / 1.2 else "", flush=True)
