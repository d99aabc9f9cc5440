"""The two searches that users call."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data.catchment import Catchment
from ..errors import CalibkitError, warn
from ..objectives.objective import axes_of, objective_of, objectives_of
from ..results.cautions import pressed_bounds
from ..results.fit import Fit, best_fit
from ..results.front import Front, whole_front
from ..results.journal import Journal
from ..results.loading import load
from ..results.record import Record
from ..runs.cluster import workers_for
from ..runs.drift import drift
from .conduct import conduct
from .ledger import Progress
from .plan import Plan

Result = TypeVar("Result", Fit, Front)


def calibrate(
    model: object,
    data: Catchment | pd.DataFrame,
    objective: object = "kge",
    *,
    calibration: Sequence[Any] | None = None,
    validation: Sequence[Any] | None = None,
    warmup: int = 365,
    spinup: int = 0,
    bounds: Mapping[str, Sequence[float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    constraint: str | Callable[..., bool] | None = None,
    optimizer: object = "auto",
    budget: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    report: bool = True,
    dask: Any = None,
) -> Fit:
    """Search for the parameters that are best by one objective.

    A period is `(start, end)` with both ends included, or a list of those. The first `warmup` days of the record are
    never scored, and `spinup=N` first runs through them N times. `budget` is the most model runs to make. `out` is a
    folder that records the search as it goes; the same call continues it. `progress(runs, budget)` is called as runs
    finish. A set that breaks `constraint`, such as "k0 > k1" or a function of a dict, fails without being run.

    `report=False` leaves report.html out of `out`. `dask` spreads the runs over a cluster: "local", the address of a
    scheduler, or a Client.
    """
    if isinstance(objective, list | tuple):
        raise CalibkitError("calibrate takes one objective. For several, use pareto, or a weighted sum of them.")
    plan = Plan(
        model,
        data,
        [objective_of(objective)],
        calibration=calibration,
        validation=validation,
        warmup=warmup,
        spinup=spinup,
        bounds=bounds,
        fixed=fixed,
        constraint=constraint,
        optimizer=optimizer,
        budget=budget,
        seed=seed,
    )
    fit = _search(plan, best_fit, threads, dask, out, report, progress)
    if pressed := "; ".join(pressed_bounds(plan.space.free, fit.params)):
        warn(f"In the best fit, {pressed}. Wider bounds may fit better, or the model may not suit the data.")
    for finding in drift(plan.runner, np.array(list(fit.params.values())), plan.window.days):
        warn(finding)
    return fit


def pareto(
    model: object,
    data: Catchment | pd.DataFrame,
    objectives: object = "kge",
    *,
    calibration: Sequence[Any] | None = None,
    validation: Sequence[Any] | None = None,
    warmup: int = 365,
    spinup: int = 0,
    bounds: Mapping[str, Sequence[float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    constraint: str | Callable[..., bool] | None = None,
    optimizer: object = "auto",
    budget: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    report: bool = True,
    dask: Any = None,
) -> Front:
    """Search for the runs that no other run beats on every objective.

    `objectives` is a list, or one metric that stands for its axes. The keywords are those of `calibrate`.
    """
    parsed = objectives_of(objectives)
    plan = Plan(
        model,
        data,
        parsed if parsed[1:] else axes_of(parsed[0]),
        calibration=calibration,
        validation=validation,
        warmup=warmup,
        spinup=spinup,
        bounds=bounds,
        fixed=fixed,
        constraint=constraint,
        optimizer=optimizer,
        budget=budget,
        seed=seed,
    )
    return _search(plan, whole_front, threads, dask, out, report, progress)


def _search(
    plan: Plan,
    conclude: Callable[[Record], Result],
    threads: int | None,
    dask: Any,
    out: str | os.PathLike[str] | None,
    report: bool,
    progress: Progress | None,
) -> Result:
    if progress is not None and not callable(progress):
        raise CalibkitError(f"progress must be a function of (runs, budget), not {progress!r}.")
    with workers_for(plan.runner, threads, dask) as workers:
        if out is None:
            return conclude(conduct(plan, workers, None, progress))
        with Journal(out, plan.settings, plan.data, plan.columns, any_seed=plan.seed_was_drawn) as journal:
            plan.settings["seed"] = journal.seed

            def score(sets: Floats) -> Floats:
                return plan.judge(sets, workers).scores

            if callable(plan.constraint):
                journal.check_constraint(plan.judge.allows, score, len(plan.space.parameters))
            journal.check_repeats(score, len(plan.space.parameters))
            if journal.finished:
                stored = load(out)  # it may be a selection, or a part of the front
                stored._record.adopt(plan.model, plan.objectives)
                result = conclude(stored._record)
            else:
                stored = result = conclude(conduct(plan, workers, journal, progress))
                journal.finish(result._stored())
            if report:
                journal.add_report(stored._page)
            return result
