"""Runs a study: only the jobs that are unfinished, a few at a time, each stored as soon as it is done."""

import itertools
import os
import secrets
import time
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..data.catchment import Catchment
from ..errors import CalibkitError, collected_warnings, count, describe, warn, whole_number
from ..results.folder import exclusive
from ..results.report_file import add_report, remove_report
from ..storing import path_of
from .catchments import Basin
from .crews import Crew, crew_for
from .design import Design
from .folder import earlier_seed, row_of, summary_of, write_study
from .jobs import Job, Outcome, failure, metric_keys, with_scores
from .page import study_page

_POLL_SECONDS = 2.0  # so that a cluster that has grown, or gone, is noticed
_WRITE_SECONDS = 60.0  # between two summaries of a study that is under way
_FLAGS_ARE_KEYS = " In a study, give that keyword under [catchments.NAME] or, if it holds for all, at the top."


def study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    threads: int | None = None,
    dask: Any = None,
    progress: Callable[[int, int], object] | None = None,
) -> pd.DataFrame:
    """Calibrate each model by each objective on each catchment, and return what is written to `out`/summary.csv.

    `study` is a TOML file, or a dict of its keys. A job that fails has its error in the table, and the others go on.
    The same call again does only the jobs that are unfinished, or whose inputs changed. `dask` is "local", the address
    of a scheduler, or a Client. `progress(finished, all)` counts jobs.
    """
    if progress is not None and not callable(progress):
        raise CalibkitError(f"progress must be a function of (finished, all), not {progress!r}.")
    design = Design(study, path_of(out, "folder"))
    threads = design.threads if threads is None else whole_number("threads", threads, least=1)
    with exclusive(out) as path:
        seeds = [design.seed, earlier_seed(path), secrets.randbits(31)]
        run = _Run(design, path, next(seed for seed in seeds if seed is not None), progress)
        unfinished = run.take_stock()
        remove_report(path)
        run.write()  # a drawn seed must outlive a kill
        try:
            if unfinished:
                with crew_for(run.metrics, run.total - run.finished, threads, dask) as crew:
                    run.carry_out(unfinished, crew)
        finally:
            facts = run.write()
        add_report(path, lambda: study_page(facts))
    summary = summary_of(facts)
    if len(failed := summary[summary["status"] == "failed"]):
        first = failed.iloc[0]
        warn(f"{len(failed):,} of {count(len(summary), 'job')} failed. On {first['catchment']}: {first['error']}")
    return summary


class _Task(NamedTuple):
    place: int  # in the study
    basin: Basin
    job: Job


class _Run:
    def __init__(self, design: Design, out: Path, seed: int, progress: Callable[[int, int], object] | None) -> None:
        self._design, self._out, self._seed, self._progress = design, out, seed, progress
        self.metrics, self.total = metric_keys(design.metrics), len(design.basins) * len(design.recipes)
        self._rows: dict[int, dict[str, Any]] = {}  # by place
        self._pending: dict[Future[Any], tuple[_Task, list[str]]] = {}  # with the warnings from reading
        self._suspects: list[_Task] = []
        self._written = time.monotonic()

    @property
    def finished(self) -> int:
        return len(self._rows)

    def write(self) -> dict[str, Any]:
        self._written = time.monotonic()
        return write_study(self._out, self._design, self._seed, [row for _, row in sorted(self._rows.items())])

    def take_stock(self) -> list[_Task]:
        """Enters the jobs that are finished, and returns the others."""
        recipes, unfinished = {recipe: recipe.fingerprint() for recipe in self._design.recipes}, []
        for number, basin in enumerate(self._design.basins):
            files = basin.fingerprint()
            for place, (recipe, settings) in enumerate(recipes.items(), start=number * len(recipes)):
                task = _Task(place, basin, Job(basin.name, recipe, self._seed, [files, settings]))
                stored = task.job.finished(self._out)
                if facts := stored and with_scores(task.job, self._out, stored, self.metrics):
                    self._enter(task, facts)
                else:
                    unfinished.append(task)
        return unfinished

    def carry_out(self, unfinished: list[_Task], crew: Crew) -> None:
        self._hand_out(unfinished, crew)
        for task in list(self._suspects):  # alone, a job that only shared a worker with the culprit succeeds
            self._hand_out([task], crew)

    def _hand_out(self, tasks: list[_Task], crew: Crew) -> None:
        for _, group in itertools.groupby(tasks, lambda task: task.basin.name):
            of_basin = list(group)
            data, warnings = _read(of_basin[0].basin)
            for task in of_basin:
                if not isinstance(data, Catchment):
                    self._enter(task, data.facts)
                    continue
                self._pending[crew.submit(task.job, data)] = task, warnings
                self._collect(crew, timeout=0)
                while len(self._pending) >= crew.slots():
                    self._collect(crew)
        while self._pending and crew.slots():
            self._collect(crew)

    def _collect(self, crew: Crew, timeout: float = _POLL_SECONDS) -> None:
        for future in wait(self._pending, timeout, FIRST_COMPLETED).done:
            (task, warnings), outcome = self._pending.pop(future), crew.outcome(future)
            if outcome.contents:
                outcome.facts["row"]["warnings"][:0] = warnings
                task.job.store(self._out, outcome)
            self._suspects += [task] * outcome.killed
            self._enter(task, outcome.facts)
        if time.monotonic() > self._written + _WRITE_SECONDS:
            self.write()

    def _enter(self, task: _Task, facts: dict[str, Any]) -> None:
        self._rows[task.place] = row_of(task.job, facts, self.metrics)
        if self._progress:
            self._progress(self.finished, self.total)


def _read(basin: Basin) -> tuple[Catchment | Outcome, list[str]]:
    with collected_warnings() as warnings:
        try:
            return basin.read(), warnings
        except Exception as error:
            flagged = describe(error)
            return failure(flagged + _FLAGS_ARE_KEYS * ("--" in flagged)), warnings
