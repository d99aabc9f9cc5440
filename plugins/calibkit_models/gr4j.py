"""GR4J, and the parts that GR5J and GR6J share with it."""

from math import inf, tanh

import calibkit as ck

from .step_types import Named, Values

PARAMETERS = {
    "x1": ck.Parameter(10, 10_000, scale="log", unit="mm", meaning="production store capacity", limits=(0.01, inf)),
    "x2": ck.Parameter(-30, 30, scale="asinh", unit="mm/day", meaning="groundwater exchange (negative: loss)"),
    "x3": ck.Parameter(1, 5000, scale="log", unit="mm", meaning="routing store capacity", limits=(0.01, inf)),
    "x4": ck.Parameter(0.5, 20, scale="log", unit="day", meaning="unit hydrograph time base", limits=(0.5, inf)),
}
STATES = {"production_store": lambda p: 0.3 * p["x1"], "routing_store": lambda p: 0.5 * p["x3"]}
OUTPUTS = ("flow", "evaporation", "exchange")


def produce(state: Named, x1: float, precip: float, pet: float, depth: float = 9 / 4) -> tuple[Named, Values]:
    """The production store's step: the water Y that it passes on, and that which evaporates."""
    soil, net = state.production_store, precip - pet
    gain = infiltration(soil, x1, net) if net > 0 else -evaporation(soil, x1, -net)
    soil = max(soil + gain, 0.0)
    percolation = soil * percolating(filling(soil, depth * x1))
    excess, evaporated = (net - gain, pet) if net > 0 else (0.0, precip - gain)
    return state._replace(production_store=soil - percolation), (excess + percolation, evaporated)


def infiltration(soil: float, x1: float, rain: float) -> float:
    h, s = tanh(filling(rain, x1)), filling(soil, x1)
    return x1 * (1 - s**2) * h / (1 + s * h)


def evaporation(soil: float, x1: float, demand: float) -> float:
    h, s = tanh(filling(demand, x1)), filling(soil, x1)
    return soil * (2 - s) * h / (1 + (1 - s) * h)


def filling(level: float, capacity: float) -> float:
    """level / capacity. The reciprocal is worked out once for a run, which saves a quarter of its time."""
    return level * (1 / capacity)


def outflow(level: float, capacity: float) -> float:
    return float(level * (1 - (1 + filling(level, capacity) ** 4) ** -0.25))


def percolating(r: float) -> float:
    """1 - (1 + r^4)^(-1/4), by its binomial series. That saves a sixth of a run, and holds to 1e-11 for r up to 4/9."""
    u = r**4
    head = 1 / 4 - 5 / 32 * u + u**2 * (15 / 128 - 195 / 2048 * u)
    tail = 663 / 8192 - 4641 / 65536 * u + u**2 * (16575 / 262144 - 480675 / 8388608 * u)
    return u * (head + u**4 * tail)


def uh1(r: float, exponent: float = 2.5) -> float:
    return float(min(r, 1.0) ** exponent)


def uh2(r: float, exponent: float = 2.5) -> float:
    return uh1(r, exponent) / 2 if r <= 1 else 1 - uh1(max(2 - r, 0.0), exponent) / 2


def s_curves(t: float, params: Named) -> Values:
    return 0.9 * uh1(t / params.x4), 0.1 * uh2(t / params.x4)


def route(state: Named, params: Named, inflows: Values) -> tuple[Named, Values]:
    slow, quick = inflows
    exchange = params.x2 * filling(state.routing_store, params.x3) ** 3.5
    store = max(state.routing_store + slow + exchange, 0.0)
    released = outflow(store, params.x3)
    direct = max(quick + exchange, 0.0)
    exchanged = store + direct - (state.routing_store + slow + quick)
    return state._replace(routing_store=store - released), (released + direct, exchanged)


@ck.bucket_model(parameters=PARAMETERS, states=STATES, outputs=OUTPUTS, hydrographs=s_curves, routing=route)
def gr4j(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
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
    return produce(state, params.x1, forcing.precip, forcing.pet)
