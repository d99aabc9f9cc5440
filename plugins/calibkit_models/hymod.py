"""HYMOD."""

from math import inf

import calibkit as ck

from .step_types import Named, Values

PARAMETERS = {
    "cmax": ck.Parameter(1, 500, scale="log", unit="mm", meaning="largest point capacity", limits=(0.01, inf)),
    "bexp": ck.Parameter(0.1, 2, meaning="spread of capacities", limits=(0, inf)),
    "alpha": ck.Parameter(0.1, 0.99, meaning="share sent to the quick tanks", limits=(0, 1)),
    "ks": ck.Parameter(0.001, 0.1, scale="log", unit="1/day", meaning="slow tank rate", limits=(0, 1)),
    "kq": ck.Parameter(0.1, 0.99, unit="1/day", meaning="quick tank rate", limits=(0, 1)),
}


def tank(level: float, inflow: float, rate: float) -> tuple[float, float]:
    outflow = rate * (level + inflow)
    return level + inflow - outflow, outflow


@ck.bucket_model(
    parameters=PARAMETERS,
    states=dict.fromkeys(["soil", "slow_tank", "quick_tank_1", "quick_tank_2", "quick_tank_3"], 0.0),
    outputs=("flow", "evaporation"),
)
def hymod(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """HYMOD: a spread of soil capacities, one slow tank and three quick ones.

    Source: Boyle (2001), in the five-parameter form of spotpy's example
    Checked against: spotpy 1.6.7, to 1e-6 mm/day

        All stores start at 0.  n = bexp + 1;  Smax = cmax / n

        u = (|1 - S / Smax|^(1/n) - P / cmax)+;   S' = Smax (1 - u^n);   Y = (P - (S' - S))+
        S = (S' - E S' / Smax)+
        A tank V of rate k with inflow i does:  V += i;  out = k V;  V -= out
        (1 - alpha) Y passes the slow tank, and alpha Y the three quick ones in series. Q is the sum.
    """
    n = params.bexp + 1
    capacity = params.cmax / n
    unfilled = max(abs(1 - state.soil / capacity) ** (1 / n) - forcing.precip / params.cmax, 0.0)
    wetted = capacity * (1 - unfilled**n)
    excess = max(forcing.precip - (wetted - state.soil), 0.0)
    evaporation = min(forcing.pet * wetted / capacity, wetted)
    slow, baseflow = tank(state.slow_tank, (1 - params.alpha) * excess, params.ks)
    first, quick = tank(state.quick_tank_1, params.alpha * excess, params.kq)
    second, quick = tank(state.quick_tank_2, quick, params.kq)
    third, quick = tank(state.quick_tank_3, quick, params.kq)
    return (wetted - evaporation, slow, first, second, third), (baseflow + quick, evaporation)
