"""The terms and conventions that several families of metrics share."""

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


def ratio(top: Values, bottom: Values) -> Values:
    """A division by zero gives NaN, not infinity."""
    return top / np.where(bottom == 0, np.nan, bottom)


def alpha(batch: ck.Batch) -> Values:
    return ratio(batch.moments.sd_sim, batch.moments.sd_obs)


def beta(batch: ck.Batch) -> Values:
    return ratio(batch.moments.mean_sim, batch.moments.mean_obs)


def beta_n(batch: ck.Batch) -> Values:
    return ratio(batch.moments.mean_error, batch.moments.sd_obs)
