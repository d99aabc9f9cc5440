"""Classical errors and efficiencies."""

from typing import Literal

import numpy as np

import calibkit as ck

from .common import (
    AT_ONE,
    AT_ZERO,
    UP_TO_ONE,
    Values,
    WithParts,
    alpha,
    beta_n,
    bias,
    efficiency,
    error,
    good_beyond,
    mean_absolute_deviation,
    mean_absolute_error,
    rank_correlation,
    ratio,
)


@error(weighted=True)
def mse(batch: ck.Batch) -> Values:
    """Mean squared error.

    Formula: `mean(e^2)`
    Range: 0 to inf
    Source: classical
    """
    return batch.moments.mse


@error(weighted=True)
def rmse(batch: ck.Batch) -> Values:
    """Root mean squared error, in the unit of the flow.

    Formula: `sqrt(mse)`
    Range: 0 to inf
    Source: classical
    """
    return np.sqrt(batch.moments.mse)


@error(weighted=True)
def mae(batch: ck.Batch) -> Values:
    """Mean absolute error, in the unit of the flow.

    Formula: `mean(|e|)`
    Range: 0 to inf
    Source: classical
    """
    return mean_absolute_error(batch)


@error(weighted=True)
def nrmse(batch: ck.Batch, *, norm: Literal["mean", "sd", "range", "iqr"] = "mean") -> Values:
    """Normalised root mean squared error, as a fraction.

    Formula: `rmse / N`, where N is the absolute mean, the standard deviation, the range or the interquartile range
    of o. Quartiles interpolate linearly, and take no weights.
    Range: 0 to inf
    Source: as in Wu et al. (2026)
    Other tools: hydroGOF divides by the standard deviation, and gives a rounded percentage.
    """
    m = batch.moments
    if norm == "iqr" and batch.weights is not None:
        raise ck.CalibkitError("nrmse(norm=iqr) cannot honour weights. Choose another norm.")
    if norm in ("mean", "sd"):
        return ratio(np.sqrt(m.mse), abs(m.mean_obs) if norm == "mean" else m.sd_obs)
    return ratio(np.sqrt(m.mse), batch.once(central_range, 0.25 if norm == "iqr" else 0.0))


def central_range(batch: ck.Batch, tail: float) -> Values:
    return np.ptp(np.quantile(batch.obs, [tail, 1 - tail]))


@error(weighted=True)
def rsr(batch: ck.Batch) -> Values:
    """Root mean squared error over the observed standard deviation.

    Formula: `rmse / sd(o) = sqrt(1 - nse)`
    Range: 0 to inf
    Source: classical
    Other tools: hydroGOF's standard deviation divides by n - 1.
    """
    return ratio(np.sqrt(batch.moments.mse), batch.moments.sd_obs)


@bias(weighted=True)
def pbias(batch: ck.Batch) -> Values:
    """Percent bias; positive means too much water.

    Formula: `100 sum(e) / sum(o)`
    Range: -inf to inf
    Source: classical
    Other tools: hydroeval has the opposite sign. hydroGOF and spotpy have this one.
    """
    return 100 * ratio(batch.moments.mean_error, batch.moments.mean_obs)


@efficiency(weighted=True)
def ve(batch: ck.Batch) -> Values:
    """Volumetric efficiency.

    Formula: `1 - sum(|e|) / sum(o)`, and NaN unless `sum(o) > 0`
    Range: -inf to 1
    Source: classical
    """
    if batch.moments.mean_obs <= 0:
        batch.explain("the sum of the observations is not above 0")
    return 1 - ratio(mean_absolute_error(batch), max(batch.moments.mean_obs, 0))


@efficiency(weighted=True, classes=good_beyond(0.5**0.5))
def r(batch: ck.Batch) -> Values:
    """Pearson's correlation.

    Formula: `cov(s, o) / (sd(s) sd(o))`, and 0 for a constant s
    Range: -1 to 1
    Source: classical; the threshold is from Duc and Sawada (2023)
    Other tools: hydroGOF gives NA for a constant simulation.
    """
    return batch.moments.r


@efficiency(weighted=True)
def r2(batch: ck.Batch) -> Values:
    """The square of Pearson's correlation.

    Formula: `r^2`, so an inverted hydrograph gets full marks too; `nde_u` gives it 0
    Range: 0 to 1
    Source: classical
    Other tools: hydroGOF's R2 equals its NSE.
    """
    return batch.moments.r**2


@efficiency()
def spearman(batch: ck.Batch) -> Values:
    """Spearman's rank correlation.

    Formula: `r` of the ranks, where ties share their mean rank
    Range: -1 to 1
    Source: classical
    Other tools: hydroeval and spotpy rank ties by position. SciPy, hydroGOF and HydroErr do as we do.
    """
    return rank_correlation(batch)


def potential_error(batch: ck.Batch) -> Values:
    mean = batch.moments.mean_obs
    return np.abs(batch.sim - mean) + np.abs(batch.obs - mean)


@efficiency(weighted=True)
def d(batch: ck.Batch) -> Values:
    """Index of agreement.

    Formula: `1 - sum(e^2) / sum((|s - mean(o)| + |o - mean(o)|)^2)`
    Range: 0 to 1
    Source: Willmott (1981)
    """
    return 1 - ratio(batch.moments.mse, batch.mean(batch.shared(potential_error) ** 2))


@efficiency(weighted=True)
def d1(batch: ck.Batch) -> Values:
    """Modified index of agreement.

    Formula: `1 - sum(|e|) / sum(|s - mean(o)| + |o - mean(o)|)`
    Range: 0 to 1
    Source: Willmott et al. (1985)
    """
    return 1 - ratio(mean_absolute_error(batch), batch.mean(batch.shared(potential_error)))


@efficiency(weighted=True)
def dr(batch: ck.Batch) -> Values:
    """Refined index of agreement.

    Formula: `1 - A/B` if `A <= B`, else `B/A - 1`, with `A = sum(|e|)` and `B = 2 sum(|o - mean(o)|)`
    Range: -1 to 1
    Source: Willmott et al. (2012)
    Other tools: hydroGOF 0.7-0 has the wrong sign where A > B.
    """
    a, b = mean_absolute_error(batch), 2 * mean_absolute_deviation(batch)
    return np.where(a <= b, 1 - ratio(a, b), ratio(b, a) - 1)


@efficiency(components={"r": UP_TO_ONE, "alpha": AT_ONE, "beta_n": AT_ZERO}, weighted=True, classes=good_beyond(0))
def nse(batch: ck.Batch) -> WithParts:
    """Nash-Sutcliffe efficiency.

    Formula: `1 - mse / sd(o)^2 = 2 alpha r - alpha^2 - beta_n^2`
    Range: -inf to 1
    Source: Nash and Sutcliffe (1970); the threshold is from Duc and Sawada (2023)
    Other tools: hydroGOF and Cinkus et al. (2023) divide by n - 1 in beta_n, which makes the identity inexact.
    """
    m = batch.moments
    return 1 - ratio(m.mse, m.sd_obs**2), {"r": m.r, "alpha": alpha(batch), "beta_n": beta_n(batch)}


METRICS = [mse, rmse, mae, nrmse, rsr, pbias, ve, r, r2, spearman, d, d1, dr, nse]
