"""GR4J, and the parts that GR5J and GR6J share with it."""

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
STATES = {"production_store": lambda p: 0.3 * p["x1"], "routing_store": lambda p: 0.5 * p["x3"]}
RECIPROCALS = {"per_x1": lambda p: 1 / p["x1"], "per_x3": lambda p: 1 / p["x3"]}  # a division costs ten products
OUTPUTS = ("flow", "evaporation", "exchange")


def produce(soil: float, params: Values, forcing: Values) -> tuple[float, Values]:
    """The production store's new level; the water that it passes on, and that which evaporates."""
    x1, per_x1, (precip, pet) = params[0], params[-2], forcing
    net, s = precip - pet, soil * per_x1
    top, bottom = tanh_fraction(abs(net) * per_x1)
    # Infiltration on a wet day and evaporation on a dry one are both room tanh / (1 + brake tanh).
    room, brake = (x1 * (1 - s**2), s) if net > 0 else (-soil * (2 - s), 1 - s)
    gain = room * top / (bottom + brake * top)
    excess, evaporation = (net - gain, pet) if net > 0 else (0.0, precip - gain)
    soil = max(soil + gain, 0.0)
    percolation = soil * percolating(4 / 9 * per_x1 * soil)
    return soil - percolation, (excess + percolation, evaporation)


def outflow(level: float, filling: float) -> float:
    return level - level / sqrt(sqrt(1 + filling**4))


def percolating(filling: float) -> float:
    """outflow(1, filling), by its binomial series. That is faster, and within 1e-11 as u stays below 0.04."""
    u = filling**4
    head = 1 / 4 - 5 / 32 * u + u**2 * (15 / 128 - 195 / 2048 * u)
    tail = 663 / 8192 - 4641 / 65536 * u + u**2 * (16575 / 262144 - 480675 / 8388608 * u)
    return u * (head + u**4 * tail)


def uh1(r: float) -> float:
    r = min(max(r, 0.0), 1.0)
    return r**2 * sqrt(r)


def uh2(r: float) -> float:
    return (uh1(r) + 1 - uh1(2 - r)) / 2


def s_curves(t: float, params: Values) -> Values:
    x4 = params[3]
    return 0.9 * uh1(t / x4), 0.1 * uh2(t / x4)


def route(state: Values, params: Values, inflows: Values) -> tuple[Values, Values]:
    (soil, store), (_, x2, _, _, _, per_x3), (slow, quick) = state, params, inflows
    exchange = x2 * (store * per_x3) ** 3 * sqrt(store * per_x3)
    filled, direct = max(store + slow + exchange, 0.0), max(quick + exchange, 0.0)
    released = outflow(filled, filled * per_x3)
    return (soil, filled - released), (released + direct, filled + direct - (store + slow + quick))


@ck.bucket_model(
    parameters=PARAMETERS, constants=RECIPROCALS, states=STATES, outputs=OUTPUTS, hydrographs=s_curves, routing=route
)
def gr4j(state: Values, params: Values, forcing: Values) -> tuple[Values, Values]:
    """GR4J: a production store, two unit hydrographs and a routing store.

    Source: Perrin et al. (2003), with airGR's starting states
    Checked against: airGR 1.7.6 and grsuite, to 1e-5 mm/day. airGR holds 0.9 in single precision, which accounts for
    the difference. Where the loss -x2 exceeds x3, the routing store can be chaotic, and no two programs need agree.

        Start: S = 0.3 x1, R = 0.5 x3

        h = tanh(|P - E| / x1);  s = S / x1
        wet day:  g = x1 (1 - s^2) h / (1 + s h);   S += g;   Y = P - E - g
        dry day:  S -= S (2 - s) h / (1 + (1 - s) h);         Y = 0
        c = S (1 - (1 + (4 S / (9 x1))^4)^(-1/4));  S -= c;   Y += c

        F = x2 (R / x3)^3.5;   R = (R + UH1[0.9 Y] + F)+
        q = R (1 - (1 + (R / x3)^4)^(-1/4));        R -= q
        Q = q + (UH2[0.1 Y] + F)+

        With r = t / x4, the share of an input that has left after t days is
        UH1: min(r, 1)^2.5      UH2: r^2.5 / 2 up to r = 1, then 1 - (2 - r)^2.5 / 2 up to r = 2
    """
    soil, fluxes = produce(state[0], params, forcing)
    return (soil, state[1]), fluxes
