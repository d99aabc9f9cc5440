"""Knowable moments.

For a series in ascending order and a real order p from 1 to n, the weights are `w(n) = p / n` and
`w(i - 1) = w(i) (i - p) / (i - 1)` down to i - 1 = p, and 0 below. `upper = sum(w(i) x(i))`, and `lower` is the same
on the reversed series. The centre is `C_p = (upper + lower) / 2` and the dispersion `D_p = (upper - lower) / 2`.
C_2 is the mean and D_2 the second L-moment. For a fractional p the weights sum to a little under 1, and we do not
rescale them. An order above n gives NaN.
"""

import math
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt

import calibkit as ck

from .common import (
    AT_ZERO,
    DOWN_TO_ZERO,
    UP_TO_ONE,
    Values,
    WithParts,
    beta_n,
    bias,
    dot,
    efficiency,
    error,
    mean_absolute_deviation,
    mean_absolute_error,
    norm,
    ratio,
)

Order = Annotated[float, Gt(1)]
Series = Literal["error", "obs", "sim"]


def weights(batch: ck.Batch, p: float) -> Values:
    n = len(batch.obs)
    i = np.arange(n, math.ceil(p), -1)
    from_the_top = p / n * np.cumprod([1, *((i - p) / (i - 1))])
    return np.pad(from_the_top, (0, n - len(from_the_top)))[::-1] if p <= n else np.full(n, np.nan)


def centre(batch: ck.Batch, of: Series, p: float) -> Values:
    w = batch.once(weights, p)
    return dot(batch.sorted(of), (w + w[::-1]) / 2)


def dispersion(batch: ck.Batch, of: Series, p: float) -> Values:
    if p > len(batch.obs):
        batch.explain(f"the order p={p:g} is above the number of pairs")
    w, x, half = batch.once(weights, p), batch.sorted(of), len(batch.obs) // 2
    # From differences, so that an offset costs no digits and a constant series gives exactly 0.
    return dot(x[..., ::-1][..., :half] - x[..., :half], (w[::-1] - w)[:half] / 2)


@efficiency(weighted=True)
def ev(batch: ck.Batch) -> Values:
    """Explained variance: NSE without its bias.

    Formula: `1 - sd(e)^2 / sd(o)^2`
    Range: -inf to 1
    Source: Koutsoyiannis (2025)
    """
    return 1 - ratio(batch.moments.sd_error, batch.moments.sd_obs) ** 2


@bias(weighted=True)
def rb(batch: ck.Batch) -> Values:
    """Relative bias, in observed standard deviations.

    Formula: `mean(e) / sd(o) = beta_n`, so that `nse = ev - rb^2`
    Range: -inf to inf
    Source: Koutsoyiannis (2025)
    """
    return beta_n(batch)


@efficiency(components={"ev": UP_TO_ONE, "rb": AT_ZERO}, weighted=True)
def aee(batch: ck.Batch, *, form: Literal["approx", "exact", "empirical"] = "approx") -> WithParts:
    """Absolute error efficiency.

    Formula: with `u = sd(e) / sd(o)`, approx is `1 - sqrt(u^2 + rb^2 pi / 2)`. exact, which holds for normal
    variables, is `1 - u exp(-z^2) - sqrt(pi / 2) rb erf(z)` with `z = rb / (sqrt(2) u)`. empirical is
    `1 - sum(|e|) / sum(|o - mean(o)|)`, which on skewed flows can be far from both.
    Range: -inf to 1
    Source: Koutsoyiannis (2025), eqs. 15 and A3
    """
    u, b = ratio(batch.moments.sd_error, batch.moments.sd_obs), beta_n(batch)
    if form == "approx":
        loss = norm(u, math.sqrt(math.pi / 2) * b)
    elif form == "exact":
        z = np.where(b == 0, 0, b / (math.sqrt(2) * u))
        loss = u * np.exp(-(z**2)) + math.sqrt(math.pi / 2) * b * np.vectorize(math.erf)(z)
    else:
        loss = ratio(mean_absolute_error(batch), mean_absolute_deviation(batch))
    return 1 - loss, {"ev": 1 - u**2, "rb": b}


@error()
def kuv(batch: ck.Batch, *, p: Order = 2.0) -> Values:
    """K-unexplained variation. A higher order looks further into the tails.

    Formula: `D_p(e) / D_p(o)`
    Range: 0 to inf
    Source: Koutsoyiannis (2025)
    """
    return ratio(batch.shared(dispersion, "error", p), batch.shared(dispersion, "obs", p))


@efficiency()
def kev(batch: ck.Batch, *, p: Order = 2.0) -> Values:
    """K-explained variation.

    Formula: `1 - kuv`
    Range: -inf to 1
    Source: Koutsoyiannis (2025)
    """
    return 1 - kuv(batch, p=p)


@bias()
def kb(batch: ck.Batch, *, p: Order = 2.0) -> Values:
    """K-bias.

    Formula: `C_p(e) / D_p(o)`
    Range: -inf to inf
    Source: Koutsoyiannis (2025)
    """
    return ratio(batch.shared(centre, "error", p), batch.shared(dispersion, "obs", p))


@efficiency(components={"kuv": DOWN_TO_ZERO, "kb": AT_ZERO})
def kaee(batch: ck.Batch) -> WithParts:
    """K-moment absolute error efficiency.

    Formula: `1 - sqrt(kuv^2 + kb^2 / 2)`, at p = 2
    Range: -inf to 1
    Source: Koutsoyiannis (2025), whose table 2 lists it under the heading AEE
    """
    variation, k_bias = kuv(batch), kb(batch)
    return 1 - norm(variation, k_bias / math.sqrt(2)), {"kuv": variation, "kb": k_bias}


@ck.metric(direction=None, components=dict.fromkeys(["upper", "lower", "c", "d", "r"]), batched=True)
def kmoment(batch: ck.Batch, *, p: Annotated[float, Ge(1)] = 2.0, of: Series = "error") -> WithParts:
    """The upper K-moment of a series: a statistic, not an objective.

    Formula: `upper`. The components c, d and r are `C_p`, `D_p` and `C_p / D_p`.
    Range: -inf to inf
    Source: Koutsoyiannis (2025)
    """
    c, d = batch.shared(centre, of, p), batch.shared(dispersion, of, p)
    return np.broadcast_to(c + d, len(batch.sim)), {"upper": c + d, "lower": c - d, "c": c, "d": d, "r": ratio(c, d)}


METRICS = [ev, rb, aee, kuv, kev, kb, kaee, kmoment]
