"""GR4J, after Perrin, Michel and Andreassian (2003), with airGR's starting states."""

from math import inf, sqrt

import calibkit as ck
from calibkit.lanemath import tanh_fraction

Values = tuple[float, ...]

PARAMETERS = {
    "x1": ck.Parameter(10, 10_000, scale="log", unit="mm", meaning="production store capacity", limits=(0.01, inf)),
    "x2": ck.Parameter(-30, 30, scale="asinh", unit="mm/day", meaning="groundwater exchange (negative: loss)"),
    "x3": ck.Parameter(1, 5000, scale="log", unit="mm", meaning="routing store capacity", limits=(0.01, inf)),
    "x4": ck.Parameter(0.5, 20, scale="log", unit="day", meaning="unit hydrograph time base", limits=(0.5, inf)),
}


def outflow(level: float, capacity: float) -> float:
    """level (1 - (1 + (level / capacity)^4)^(-1/4))"""
    return level - level / sqrt(sqrt(1 + (level / capacity) ** 4))


def percolation(soil: float, x1: float) -> float:
    """outflow(soil, 9/4 x1), by its binomial series. That is faster, and within 1e-11 as u stays below 0.04."""
    u = (4 / 9 * (soil / x1)) ** 4
    head = 1 / 4 - 5 / 32 * u + u**2 * (15 / 128 - 195 / 2048 * u)
    tail = 663 / 8192 - 4641 / 65536 * u + u**2 * (16575 / 262144 - 480675 / 8388608 * u)
    return soil * u * (head + u**4 * tail)


def rise(r: float) -> float:
    """r^2.5, for r held between 0 and 1."""
    r = min(max(r, 0.0), 1.0)
    return r**2 * sqrt(r)


def s_curves(t: float, params: Values) -> Values:
    _, _, _, x4 = params
    return rise(t / x4), (rise(t / x4) + 1 - rise(2 - t / x4)) / 2


def route(state: Values, params: Values, inflows: Values) -> tuple[Values, float]:
    (soil, store), (_, x2, x3, _), (uh1, uh2) = state, params, inflows
    exchange = x2 * (store / x3) ** 3 * sqrt(store / x3)
    store = max(store + 0.9 * uh1 + exchange, 0.0)
    released = outflow(store, x3)
    return (soil, store - released), released + max(0.1 * uh2 + exchange, 0.0)


@ck.bucket_model(
    parameters=PARAMETERS,
    states={"production_store": lambda p: 0.3 * p["x1"], "routing_store": lambda p: 0.5 * p["x3"]},
    forcing=("precip", "pet"),
    hydrographs=s_curves,
    routing=route,
)
def gr4j(state: Values, params: Values, forcing: Values) -> tuple[Values, float]:
    """GR4J: a production store, two unit hydrographs and a routing store (Perrin et al. 2003)."""
    (soil, store), (x1, _, _, _), (precip, pet) = state, params, forcing
    net, s = precip - pet, soil / x1
    top, bottom = tanh_fraction(abs(net) / x1)
    # Infiltration on a wet day and evaporation on a dry one are both room tanh / (1 + brake tanh).
    room, brake = (x1 * (1 - s**2), s) if net > 0 else (-soil * (2 - s), 1 - s)
    gain = room * top / (bottom + brake * top)
    excess = net - gain if net > 0 else 0.0
    soil = max(soil + gain, 0.0)
    percolated = percolation(soil, x1)
    return (soil - percolated, store), excess + percolated
