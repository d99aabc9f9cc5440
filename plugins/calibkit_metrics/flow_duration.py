"""Biases of the flow-duration curve.

Each series is sorted in descending order and indexed from 0. `L = ln(max(x, 1e-6))`, and halves round to even. The
forms are neuralhydrology's, without the 1e-6 that it adds to denominators. With zero flows, `fms` and `flv` mostly
reflect the floor and the unit of flow, and warn of it.
"""

from typing import Annotated

import numpy as np
from annotated_types import Interval

import calibkit as ck

from .common import Values, bias, ratio

Share = Annotated[float, Interval(gt=0, le=1)]
Exceedance = Annotated[float, Interval(ge=0, le=1)]

FLOOR = 1e-6


def curves(batch: ck.Batch) -> tuple[Values, Values]:
    return batch.sorted("sim")[:, ::-1], batch.sorted("obs")[::-1]


def logarithms(batch: ck.Batch, metric: str, places: slice | list[int]) -> tuple[Values, Values]:
    sim, obs = (curve[..., places] for curve in curves(batch))
    if (obs < FLOOR).any() or (sim <= 0).any():
        batch.warn(f"{metric} meets zero flows, so it mostly reflects the floor of {FLOOR:g} and the unit of flow.")
    return np.log(np.maximum(sim, FLOOR)), np.log(np.maximum(obs, FLOOR))


def percent_bias(batch: ck.Batch, sim: Values, obs: Values) -> Values:
    if obs == 0:
        batch.explain("that part of the observed flow-duration curve is empty, flat or zero")
    return 100 * ratio(sim - obs, obs)


@bias()
def fhv(batch: ck.Batch, *, h: Share = 0.02) -> Values:
    """Percent bias of the highest flows.

    Formula: `100 sum(s - o) / sum(o)` over the first `round(h n)` values
    Range: -inf to inf
    Source: Yilmaz et al. (2008)
    """
    sim, obs = (curve[..., : round(h * len(batch.obs))].sum(axis=-1) for curve in curves(batch))
    return percent_bias(batch, sim, obs)


@bias()
def fms(batch: ck.Batch, *, lower: Exceedance = 0.2, upper: Exceedance = 0.7) -> Values:
    """Percent bias of the slope of the curve's middle.

    Formula: `100 (g(s) - g(o)) / g(o)`, with `g = L[round(lower n)] - L[round(upper n)]` and indices at most n - 1
    Range: -100 to inf
    Source: Yilmaz et al. (2008)
    """
    if lower >= upper:
        raise ck.CalibkitError(f"In fms, lower={lower:g} must be below upper={upper:g}.")
    n = len(batch.obs)
    ends = logarithms(batch, "fms", [min(round(share * n), n - 1) for share in (lower, upper)])
    return percent_bias(batch, *(logs[..., 0] - logs[..., 1] for logs in ends))


@bias()
def flv(batch: ck.Batch, *, l: Share = 0.3) -> Values:  # noqa: E741 (the name that other tools use)
    """Percent bias of the lowest flows, on a log scale.

    Formula: `-100 (v(s) - v(o)) / v(o)`, with `v = sum(L - min(L))` over the last `round(l n)` values
    Range: -inf to 100
    Source: Yilmaz et al. (2008)
    """
    n = len(batch.obs)
    tails = logarithms(batch, "flv", slice(n - round(l * n), n))
    return 0.0 - percent_bias(batch, *((logs - logs[..., -1:]).sum(axis=-1) for logs in tails))


METRICS = [fhv, fms, flv]
