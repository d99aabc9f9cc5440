"""Benchmark flows, such as the observed mean, and a simulation's skill against them."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers, finite_in_all
from ..data.aggregation import means_over
from ..data.timesteps import timestep_of
from ..errors import CalibkitError
from ..models.constraint import Constraint
from ..models.parameter import Parameter, from_unit
from ..objectives.objective import Objective
from ..objectives.observed import Observed
from ..objectives.pairing import Pairs
from ..objectives.preprocessor import Preprocessor
from ..objectives.score import score_each
from ..objectives.term import Preprocessing
from ..runs.runner import Runner
from ..runs.workers import Workers

MEAN, CALENDAR_DAY, LOWER, UPPER = "observed mean", "calendar-day mean", "random parameters", "calibrated model"
RANDOM_SETS = 1000
_WIDEST_HOLE = 7  # calendar days without an observation, which are bridged
_MOST_DRAWS = 100  # of RANDOM_SETS each, to find sets that a constraint allows

BenchmarkFlow = Callable[[Observed], Floats]  # its values for the scored steps of one variable


def observed_mean(objective: Objective) -> BenchmarkFlow:
    """Over the months, the dates and the weights of the first term that is on each variable."""

    def on(observed: Observed) -> Floats:
        terms = [term for term, _ in objective.parts]
        first = next(
            (term for term in terms if term.on == observed.main), next((t for t in terms if not t.on), terms[0])
        )
        chosen = Preprocessing(first.preprocessing.months, first.preprocessing.weights, dates=first.preprocessing.dates)
        seen = Preprocessor(chosen, observed).observed
        return np.full(len(observed), np.average(seen.values, weights=seen.weights) if len(seen) else np.nan)

    return on


def calendar_day_mean(all_in_calibration: Observed) -> BenchmarkFlow:
    def on(observed: Observed) -> Floats:
        calibration = all_in_calibration.of(observed.main)[1]
        if not len(calibration):
            raise CalibkitError(f"There is no observed {observed.main} in the calibration period.")
        means = pd.Series(calibration.values).groupby(_calendar_days(calibration)).mean()
        days, known = _calendar_days(observed), means.index.to_numpy()
        apart = np.abs(np.unique(days)[:, None] - known)
        if np.minimum(apart, 366 - apart).min(axis=1).max() > _WIDEST_HOLE:
            raise CalibkitError("The calibration period does not cover the calendar.")
        if _dates(calibration).normalize().nunique() < 1.5 * len(means):
            raise CalibkitError("Most calendar days occur only once, so their means would be the observations.")
        return np.asarray(np.interp(days, known, means, period=366))

    return on


def of_series(simulated: pd.DataFrame) -> BenchmarkFlow:
    """`simulated` has a row for every step of a record, and a column for each variable."""
    step, first = timestep_of(simulated.index), simulated.index[0]

    def on(observed: Observed) -> Floats:
        values, dates = simulated[observed.main].to_numpy(dtype=float), _dates(observed)
        starts = step.places(dates, first)
        sizes = (
            1 if observed.days is None or not step.minutes else np.rint(observed.days / step.mean_days).astype(np.intp)
        )
        inside, found = (starts >= 0) & (starts + sizes <= len(values)), np.full(len(observed), np.nan)
        found[inside] = means_over(values, starts[inside], (starts + sizes)[inside])
        return found

    return on


def random_parameters(
    runner: Runner, parameters: Mapping[str, Parameter], constraints: list[Constraint], seed: int, names: list[str]
) -> dict[str, Floats]:
    """The lower benchmark of Seibert et al. (2018): the mean hydrograph of random sets. Failed runs are left out."""
    rng, sets = np.random.default_rng(seed), np.empty((0, len(parameters)))
    for _ in range(_MOST_DRAWS):
        drawn = np.column_stack(
            [
                from_unit(p, rng.random(RANDOM_SETS)) if p.low < p.high else np.full(RANDOM_SETS, p.low)
                for p in parameters.values()
            ]
        )
        for constraint in constraints:
            drawn = drawn[constraint.holds(drawn)]
        sets = np.concatenate([sets, drawn])[:RANDOM_SETS]
        if len(sets) == RANDOM_SETS:
            break

    def total(rows: Integers) -> tuple[Floats, int]:
        series = runner.run(sets[rows], names=names).series.values()
        sound = np.logical_and.reduce([np.isfinite(each).all(axis=0) for each in series])
        return np.array([each[:, sound].sum(axis=1) for each in series]), int(sound.sum())

    with Workers(runner.model, None) as workers:
        totals = list(workers.map(total, runner.blocks(sets)))
    if not (runs := sum(sound for _, sound in totals)):
        raise CalibkitError(f"No random parameter set of {runner.model.name} could be run.")
    return dict(zip(names, np.sum([flow for flow, _ in totals], axis=0) / runs, strict=True))


def skill_table(
    objective: Objective, sim: Floats, observed: Observed, flows: Mapping[str, BenchmarkFlow]
) -> pd.DataFrame:
    """A row per benchmark: its `score`, the simulation's `skill`, and in `notes` why either is NaN."""
    goal, rows = objective.goal, []
    for benchmark in flows.values():
        try:
            both = np.array([sim, sim])
            for places, one in observed.each_variable():
                both[1, places] = benchmark(one)
        except CalibkitError as error:
            rows.append((np.nan, np.nan, str(error)))
            continue
        shared = finite_in_all(both)
        scores, causes = score_each([objective], Pairs(both[:, shared], observed.take(shared), None, False))
        ours, theirs = goal.loss(scores[:, 0]).tolist()
        if causes:
            rows.append((scores[1, 0], np.nan, f"{causes[max(causes)][0]}."))
        elif goal.best is None:
            rows.append((scores[1, 0], np.nan, f"{objective.text} has no best value to measure skill from."))
        elif theirs < 1e-12:
            rows.append((scores[1, 0], np.nan, f"The benchmark is perfect by {objective.text}."))
        else:
            rows.append((scores[1, 0], 1 - ours / theirs, ""))
    return pd.DataFrame(rows, index=pd.Index(list(flows), name="benchmark"), columns=["score", "skill", "notes"])


def _dates(observed: Observed) -> pd.DatetimeIndex:
    if observed.dates is None:
        raise CalibkitError("This benchmark needs dates. Give the series as pandas Series with a date index.")
    return observed.dates.tz_localize(None)


def _calendar_days(observed: Observed) -> Integers:
    """From 1 to 366, with 60 for 29 February alone."""
    dates = _dates(observed)
    return np.asarray(dates.day_of_year + ((dates.month > 2) & ~dates.is_leap_year))
