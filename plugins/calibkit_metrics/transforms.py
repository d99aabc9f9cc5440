"""Transforms of both series. Their constants come from the observations."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Interval

import calibkit as ck

from .common import Values

Pair = tuple[Values, Values]
Offset = Annotated[float, Ge(0)]


def both(batch: ck.Batch, function: Callable[[Values], Values]) -> Pair:
    return function(batch.sim), function(batch.obs)


def small_flow(batch: ck.Batch, given: float | None = None) -> Values:
    return batch.mean(batch.obs) / 100 if given is None else given


def to_the(power: float, x: Values) -> Values:
    """NaN below 0, also where a whole power would give a number."""
    return np.sqrt(np.sqrt(x)) if power == 0.25 else np.where(x < 0, np.nan, x) ** power


@ck.transform()
def sqrt(batch: ck.Batch) -> Pair:
    """The square root, which weighs high and low flows more evenly.

    Formula: `sqrt(x)`
    """
    return both(batch, np.sqrt)


@ck.transform(arbitrary_zero=True)
def log(batch: ck.Batch, *, eps: Offset | None = None) -> Pair:
    """The logarithm, which stresses low flows.

    Formula: `ln(x + eps)`. eps is always added, and is `mean(o) / 100` by default.
    Source: Pushpalatha et al. (2012)
    """
    return both(batch, lambda x: np.log(x + small_flow(batch, eps)))


@ck.transform()
def inverse(batch: ck.Batch, *, eps: Offset | None = None) -> Pair:
    """The reciprocal, which stresses the lowest flows.

    Formula: `1 / (x + eps)` for `x + eps > 0`, with eps as for `log`
    Source: Pushpalatha et al. (2012)
    """
    return both(batch, lambda x: 1 / np.maximum(x + small_flow(batch, eps), 0))


@ck.transform(arbitrary_zero=True)
def boxcox(batch: ck.Batch, *, power: float = 0.25) -> Pair:
    """The Box-Cox transform.

    Formula: `(x^power - 1) / power` for `x >= 0`. A power of 0 means `log`, with its default eps.
    """
    return both(batch, lambda x: (to_the(power, x) - 1) / power) if power else log(batch)


@ck.transform()
def boxcox_santos(batch: ck.Batch, *, power: Annotated[float, Gt(0)] = 0.25) -> Pair:
    """A Box-Cox transform under which KGE does not depend on the unit of flow.

    Formula: `(x^power - (mean(o) / 100)^power) / power`
    Source: Santos et al. (2018), as in airGR
    """
    return both(batch, lambda x: (to_the(power, x) - to_the(power, small_flow(batch))) / power)


@ck.transform(arbitrary_zero=True)
def seasonal(batch: ck.Batch, *, period: Annotated[int, Interval(ge=1, le=10**9)] | None = None) -> Pair:
    """Standardises each season, so that a model gets no credit for the annual cycle.

    Formula: `(x - m) / sd`, with the mean and standard deviation of o in that season; an sd of 0 counts as 1. Seasons
    are calendar months or, with period, the step modulo period, counted before gaps are dropped.
    Source: Koutsoyiannis (2025)
    """
    mean, sd = batch.once(seasonal_moments, period)
    return both(batch, lambda x: (x - mean) / sd)


def seasonal_moments(batch: ck.Batch, period: int | None) -> Pair:
    """The mean and standard deviation of each day's season."""
    if period:
        labels = batch.steps % period
    elif batch.dates is not None:
        labels = batch.dates.month.to_numpy()
    else:
        raise ck.CalibkitError("transform=seasonal needs series with dates, or period= in steps.")
    _, first, season = np.unique(labels, return_index=True, return_inverse=True)
    weights = np.ones(len(labels)) if batch.weights is None else batch.weights

    def by_season(values: Values) -> Values:
        return (np.bincount(season, weights * values) / np.bincount(season, weights))[season]

    origin = batch.obs[first][season]  # so that a constant season has a spread of exactly 0
    mean = origin + by_season(batch.obs - origin)
    sd = np.sqrt(by_season((batch.obs - mean) ** 2))
    return mean, np.where(sd > 0, sd, 1)


TRANSFORMS = [sqrt, log, inverse, boxcox, boxcox_santos, seasonal]
