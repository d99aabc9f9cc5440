"""Prepares both series for a metric: chooses the days, aggregates them, then transforms."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..errors import CalibkitError, unknown
from .batch import Batch, Messages
from .observed import Observed, take_days
from .term import Preprocessing


class Preprocessor:
    """A Preprocessing, for one set of observations. What depends on them alone is worked out here, once."""

    def __init__(self, preprocessing: Preprocessing, observed: Observed) -> None:
        self._preprocessing = preprocessing
        days = np.arange(len(observed))
        if preprocessing.months:
            if observed.dates is None:
                raise CalibkitError("months= needs dates. Give the series as pandas Series with a date index.")
            days = days[np.isin(observed.dates.month, preprocessing.months)]
        days = _in_whole_blocks(days, observed.steps, preprocessing.scale)
        chosen = observed.take(days)
        if preprocessing.weights is not None:
            chosen = replace(chosen, weights=_weights(chosen, preprocessing.weights))
        chosen = _aggregated(chosen, preprocessing.scale)
        if chosen.weights is not None:  # a step without weight is as good as missing
            days, chosen = days[np.repeat(chosen.weights > 0, preprocessing.scale)], chosen.take(chosen.weights > 0)
        self._days, self.observed = days, chosen
        self._transformed = chosen
        self.is_fitted = False  # whether the transform has given each run observations of its own

    def apply(self, sim: Floats, messages: Messages) -> list[tuple[slice, Floats, Observed]]:
        """Rows of the block, as the metric gets them, with the observations to score them against."""
        sim = _block_means(take_days(sim, self._days), self._preprocessing.scale)
        transform = self._preprocessing.transform
        if transform is None:
            return [(slice(None), sim, self.observed)]
        returned = transform(Batch(sim, self.observed, messages), **dict(self._preprocessing.transform_options))
        shapes = [np.shape(part) for part in returned] if isinstance(returned, tuple) else None
        if shapes not in ([sim.shape, sim.shape[1:]], [sim.shape, sim.shape]):
            raise CalibkitError(f"The transform {transform.name} must return (sim, obs), in the shapes it was given.")
        sim, obs = (np.asarray(part, dtype=float) for part in returned)
        if obs.ndim == 2:
            self.is_fitted = True
            rows = [slice(run, run + 1) for run in range(len(sim))]
            return [(row, sim[row], replace(self.observed, values=own)) for row, own in zip(rows, obs, strict=True)]
        known = self._transformed
        if not np.array_equal(known.values, obs):  # else keep what the metrics have remembered of them
            known = self._transformed = replace(self.observed, values=obs)
        return [(slice(None), sim, known)]


def _in_whole_blocks(days: Integers, steps: Integers, scale: int) -> Integers:
    if scale > len(days):
        return days[:0]
    blocks = steps[days] // scale
    whole: Integers = days[np.bincount(blocks)[blocks] == scale]
    return whole


def _block_means(values: Floats, scale: int) -> Floats:
    if scale == 1:
        return values
    means: Floats = values.reshape(*values.shape[:-1], -1, scale).mean(axis=-1)
    return means


def _aggregated(observed: Observed, scale: int) -> Observed:
    if scale == 1 or not len(observed):
        return observed
    first = observed.take(np.arange(0, len(observed), scale))
    return replace(
        first,
        values=_block_means(observed.values, scale),
        steps=first.steps // scale,
        weights=None if observed.weights is None else _block_means(observed.weights, scale),
        data=None
        if observed.data is None or first.data is None
        else observed.data.groupby(observed.steps // scale).mean().set_axis(first.data.index),
    )


def _weights(observed: Observed, column: str) -> Floats:
    if observed.data is None:
        raise CalibkitError(f"weights={column} names a column. Give it as columns={{{column!r}: values}}.")
    if column not in observed.data:
        raise CalibkitError(unknown("column of weights", column, observed.data))
    weights: Floats = observed.data[column].to_numpy(dtype=float)
    bad = np.flatnonzero(~np.isfinite(weights) | (weights < 0))
    if len(bad):
        place = f"step {observed.steps[bad[0]]}" if observed.dates is None else f"{observed.dates[bad[0]]:%Y-%m-%d}"
        raise CalibkitError(f"The weights in {column!r} must be 0 or more, but {place} has {weights[bad[0]]}.")
    if len(weights) and not weights.any():
        raise CalibkitError(f"The weights in {column!r} are 0 on every scored day.")
    return weights
