"""The terms and conventions that several families of metrics share."""

import functools
from typing import Any

import numpy as np

import calibkit as ck

Values = Any  # an array with a value per run, or one number for all runs
WithParts = tuple[Values, dict[str, Values]]

# A component's direction and best value.
UP_TO_ONE = ("max", 1.0)
DOWN_TO_ZERO = ("min", 0.0)
AT_ONE = ("target", 1.0)
AT_ZERO = ("target", 0.0)

efficiency = functools.partial(ck.metric, direction="max", best=1.0, batched=True)
error = functools.partial(ck.metric, direction="min", best=0.0, batched=True)
bias = functools.partial(ck.metric, direction="target", best=0.0, batched=True)


def good_beyond(threshold: float) -> dict[str, float | None]:
    """The classes of Duc and Sawada: a simulation is good if its noise has less power than the signal."""
    return {"bad": None, "good": threshold}


def ratio(top: Values, bottom: Values) -> Values:
    """A division by zero gives NaN, not infinity."""
    if isinstance(bottom, float):  # the usual case, and the quicker
        return top / np.float64(bottom or np.nan)
    return top / np.where(bottom == 0, np.nan, bottom)


def norm(*terms: Values) -> Values:
    return np.sqrt(sum(term**2 for term in terms))


def dot(rows: Values, other: Values) -> Values:
    """Over the days. `@` would wake BLAS's threads, which fight those of a search."""
    return np.einsum("...i,...i->...", rows, other)


def alpha(batch: ck.Batch) -> Values:
    return ratio(batch.moments.sd_sim, batch.moments.sd_obs)


def beta(batch: ck.Batch) -> Values:
    return ratio(batch.moments.mean_sim, batch.moments.mean_obs)


def beta_n(batch: ck.Batch) -> Values:
    return ratio(batch.moments.mean_error, batch.moments.sd_obs)


def mean_absolute_error(batch: ck.Batch) -> Values:
    return batch.shared(_mean_absolute_error)


def mean_absolute_deviation(batch: ck.Batch) -> Values:
    """Of the observations, from their mean."""
    return batch.mean(np.abs(batch.obs - batch.moments.mean_obs))


def rank_correlation(batch: ck.Batch) -> Values:
    return batch.shared(_rank_correlation)


def _mean_absolute_error(batch: ck.Batch) -> Values:
    errors = batch.sim - batch.obs
    return batch.mean(np.abs(errors, out=errors))


def _rank_correlation(batch: ck.Batch) -> Values:
    middle = (len(batch.obs) + 1) / 2
    sim, obs = batch.ranks("sim") - middle, batch.ranks("obs") - middle
    # Only a constant run has a sum of squares below 1/2. It gets 0.
    return np.clip(ratio(dot(sim, obs), np.sqrt(np.maximum(dot(sim, sim), 0.5) * dot(obs, obs))), -1, 1)
