"""Scores simulations that already exist."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..data.periods import within
from ..errors import CalibkitError, count, describe, warn
from .batch import Messages
from .objective import Objective, objective_of
from .observed import Observed
from .pairing import Pairs, pair_variables
from .scorer import Scorer, why_nan

BLOCK_VALUES = 2**20  # few enough to stay in the cache, and enough to make Python's share of the time small


class Scored(NamedTuple):
    values: Floats  # (runs, objectives)
    gaps: Integers  # for each run, the observed steps on which it has no value
    errors: dict[int, Exception]
    messages: Messages


def score(objective: object, *, sim: Any, obs: Any, columns: Mapping[str, Any] | None = None) -> Any:
    """The raw value of an objective: a float, or one value per run.

    `sim` is one series, an array of shape (runs, days) or a DataFrame with a column per run. pandas objects are
    aligned on their dates. `columns` holds further series, for `weights=` and for metrics that ask for `data`.
    For an objective with `on=`, `sim` and `obs` are DataFrames with a column for each variable.
    """
    parsed = objective_of(objective)
    pairs = pair_variables(sim, obs, columns, [parsed])
    scored = score_pairs([parsed], pairs)
    for error in scored.errors.values():
        raise CalibkitError(f"{parsed.text} could not be computed: {describe(error)}") from error
    warn_of_gaps(scored.gaps)
    values = scored.values[:, 0]
    if pairs.names is not None:
        return pd.Series(values, index=pairs.names, name=parsed.text)
    return float(values[0]) if pairs.single else values


def score_pairs(objectives: Sequence[Objective], pairs: Pairs) -> Scored:
    """Score each run on the steps where both it and the observations have a value."""
    runs = len(pairs.sim)
    scored = Scored(np.full((runs, len(objectives)), np.nan), np.zeros(runs, dtype=np.intp), {}, Messages())

    def score_rows(scorer: Scorer, sim: Floats, rows: Integers) -> list[int]:
        size = max(BLOCK_VALUES // max(sim.shape[1], 1), 1)
        with_gaps = []
        for start in range(0, len(rows), size):
            block, scores = rows[start : start + size], scorer(sim[start : start + size])
            scored.values[block] = scores.values
            scored.errors.update({int(block[run]): error for run, error in scores.errors.items()})
            scored.messages.warnings |= scores.messages.warnings
            scored.messages.reasons |= scores.messages.reasons
            with_gaps += block[~scores.finite].tolist()
        return with_gaps

    alike: dict[bytes, list[int]] = {}
    for run in score_rows(Scorer(objectives, pairs.observed), pairs.sim, np.arange(runs)):
        alike.setdefault(np.isfinite(pairs.sim[run]).tobytes(), []).append(run)
    for group in alike.values():
        present = np.isfinite(pairs.sim[group[0]])
        scored.gaps[group] = np.count_nonzero(~present)
        score_rows(Scorer(objectives, pairs.observed.take(present)), pairs.sim[group][:, present], np.array(group))
    for message in scored.messages.warnings:
        warn(message)
    return scored


def score_each(objectives: Sequence[Objective], pairs: Pairs) -> tuple[Floats, dict[int, list[str]]]:
    """Score by one objective at a time, so that none takes another down. Also gives, by run, why any is NaN."""
    values = np.full((len(pairs.sim), len(objectives)), np.nan)
    causes: dict[int, list[str]] = {}
    for column, objective in enumerate(objectives):
        try:
            scored = score_pairs([objective], pairs)
            values[:, column], errors, reason = (
                scored.values[:, 0],
                scored.errors,
                why_nan(scored.messages, pairs.observed),
            )
        except CalibkitError as error:
            errors, reason = {}, str(error)
        for run in np.flatnonzero(np.isnan(values[:, column])).tolist():
            cause = describe(errors[run]) if run in errors else reason
            causes.setdefault(run, []).append(f"{objective.text}: {cause.rstrip('.')}")
    return values, causes


def lies_outside(objective: Objective, observed: Observed) -> bool:
    """Whether a term's `dates=` hold none of the observations, as those of a calibration hold none in validation."""
    windows = [term.preprocessing.dates for term, _ in objective.parts if term.preprocessing.dates]
    return observed.dates is not None and any(not within(observed.dates, list(each)).any() for each in windows)


def warn_of_gaps(gaps: Integers) -> None:
    if len(gaps) == 1 and gaps[0]:
        warn(f"The simulation has no value on {count(gaps[0], 'observed day')}, which the score leaves out.")
    elif gaps.any():
        warn(
            f"{np.count_nonzero(gaps)} of {len(gaps)} simulations have no value on up to "
            f"{count(gaps.max(), 'observed day')}, which their scores leave out."
        )
