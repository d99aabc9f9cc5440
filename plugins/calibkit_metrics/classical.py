"""The classical errors and efficiencies."""

import numpy as np

import calibkit as ck

from .common import AT_ONE, AT_ZERO, UP_TO_ONE, Values, WithParts, alpha, beta_n, ratio


@ck.metric(direction="min", best=0.0, batched=True, weighted=True)
def rmse(batch: ck.Batch) -> Values:
    """Root mean squared error, in the unit of the flow."""
    return np.sqrt(batch.moments.mse)


@ck.metric(direction="target", best=0.0, batched=True, weighted=True)
def pbias(batch: ck.Batch) -> Values:
    """Percent bias; positive means too much water."""
    return 100 * ratio(batch.moments.mean_error, batch.moments.mean_obs)


@ck.metric(
    direction="max",
    best=1.0,
    components={"r": UP_TO_ONE, "alpha": AT_ONE, "beta_n": AT_ZERO},
    batched=True,
    weighted=True,
)
def nse(batch: ck.Batch) -> WithParts:
    """Nash-Sutcliffe efficiency."""
    m = batch.moments
    return 1 - ratio(m.mse, m.sd_obs**2), {"r": m.r, "alpha": alpha(batch), "beta_n": beta_n(batch)}


METRICS = [rmse, pbias, nse]
