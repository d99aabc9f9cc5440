"""Runs a study: only the jobs that are unfinished, a few at a time, each stored as soon as it is done."""

import os
import secrets
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.catchment import Catchment
from ..errors import CalibkitError, collected_warnings, count, warn, whole_number
from ..results.folder import exclusive, folder_path
from ..results.report_file import add_report, remove_report
from .catchments import Basin
from .crews import Crew, crew_for
from .design import Design
from .folder import earlier_seed, row_of, summary_of, write_study
from .jobs import Job, Outcome, failure, metric_keys, with_scores
from .page import study_page

_POLL_SECONDS = 2.0  # so that a cluster that has grown, or gone, is noticed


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
    design = Design(study, folder_path(out))
    threads = design.threads if threads is None else whole_number("threads", threads, least=1)
    with exclusive(out) as path:
        seeds = [design.seed, earlier_seed(path), secrets.randbits(31)]
        run = _Run(design, path, next(seed for seed in seeds if seed is not None), progress)
        with crew_for(run.metrics, run.total, threads, dask) as crew:
            remove_report(path)
            run.write()  # a drawn seed must outlive a kill
            try:
                run.carry_out(crew)
            finally:
                facts = run.write()
        add_report(path, lambda: study_page(facts))
    summary = summary_of(facts)
    if len(failed := summary[summary["status"] == "failed"]):
        first = failed.iloc[0]
        warn(f"{len(failed):,} of {count(len(summary), 'job')} failed. On {first['catchment']}: {first['error']}")
    return summary


class _Run:
    def __init__(self, design: Design, out: Path, seed: int, progress: Callable[[int, int], object] | None) -> None:
        self._design, self._out, self._seed, self._progress = design, out, seed, progress
        self.metrics, self.total = metric_keys(design.metrics), len(design.basins) * len(design.recipes)
        self._rows: dict[int, dict[str, Any]] = {}  # by the job's place in the study
        self._pending: dict[Future[Outcome], tuple[int, Job, list[str]]] = {}

    def write(self) -> dict[str, Any]:
        return write_study(self._out, self._design, self._seed, [row for _, row in sorted(self._rows.items())])

    def carry_out(self, crew: Crew) -> None:
        for place, job, data, warnings in self._unfinished():
            self._pending[crew.submit(job, data)] = place, job, warnings
            self._collect(crew, timeout=0)
            while len(self._pending) >= crew.slots():
                self._collect(crew)
        while self._pending and crew.slots():
            self._collect(crew)

    def _unfinished(self) -> Iterator[tuple[int, Job, Catchment, list[str]]]:
        """Each with its data and the warnings from reading them. A catchment is read only if a job needs it."""
        recipes = {recipe: recipe.fingerprint() for recipe in self._design.recipes}
        for number, basin in enumerate(self._design.basins):
            files, todo = [basin.fingerprint(), self._design.readers], []
            for place, (recipe, settings) in enumerate(recipes.items(), start=number * len(recipes)):
                job = Job(basin.name, recipe, self._seed, [files, settings])
                stored = job.finished(self._out)
                if facts := stored and with_scores(job, self._out, stored, self.metrics):
                    self._enter(place, job, facts)
                else:
                    todo.append((place, job))
            if todo:
                data, warnings = _read(basin)
                for place, job in todo:
                    if isinstance(data, Catchment):
                        yield place, job, data, warnings
                    else:
                        self._enter(place, job, data.facts)

    def _collect(self, crew: Crew, timeout: float = _POLL_SECONDS) -> None:
        for future in wait(self._pending, timeout, FIRST_COMPLETED).done:
            (place, job, warnings), outcome = self._pending.pop(future), crew.outcome(future)
            if outcome.contents:
                outcome.facts["row"]["warnings"][:0] = warnings
                job.store(self._out, outcome)
            self._enter(place, job, outcome.facts)

    def _enter(self, place: int, job: Job, facts: dict[str, Any]) -> None:
        self._rows[place] = row_of(job, facts, self.metrics)
        if self._progress:
            self._progress(len(self._rows), self.total)


def _read(basin: Basin) -> tuple[Catchment | Outcome, list[str]]:
    with collected_warnings() as warnings:
        try:
            return basin.read(), warnings
        except Exception as error:
            return failure(error), warnings
