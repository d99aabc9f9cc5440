"""HYMOD."""

from math import inf

import calibkit as ck
from calibkit.lanemath import power

Values = tuple[float, ...]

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
    constants={"root": lambda p: 1 / (p["bexp"] + 1), "capacity": lambda p: p["cmax"] / (p["bexp"] + 1)},
    states=dict.fromkeys(["soil", "slow_tank", "quick_tank_1", "quick_tank_2", "quick_tank_3"], 0.0),
    outputs=("flow", "evaporation"),
)
def hymod(state: Values, params: Values, forcing: Values) -> tuple[Values, Values]:
    """HYMOD: a spread of soil capacities, one slow tank and three quick ones.

    Source: Boyle (2001), in the five-parameter form of spotpy's example
    Checked against: spotpy 1.6.7, to 1e-6 mm/day

        All stores start at 0.  n = bexp + 1;  Smax = cmax / n

        u = (|1 - S / Smax|^(1/n) - P / cmax)+;   S' = Smax (1 - u^n);   Y = (P - (S' - S))+
        S = (S' - E S' / Smax)+
        A tank V of rate k with inflow i does:  V += i;  out = k V;  V -= out
        (1 - alpha) Y passes the slow tank, and alpha Y the three quick ones in series. Q is the sum.
    """
    (soil, slow, first, second, third), (cmax, bexp, alpha, ks, kq, root, capacity), (precip, pet) = (
        state,
        params,
        forcing,
    )
    unfilled = max(power(abs(1 - soil / capacity), root) - precip / cmax, 0.0)
    wetted = capacity * (1 - power(unfilled, bexp + 1))
    excess = max(precip - (wetted - soil), 0.0)
    evaporation = min(pet * wetted / capacity, wetted)
    slow, baseflow = tank(slow, (1 - alpha) * excess, ks)
    first, quick = tank(first, alpha * excess, kq)
    second, quick = tank(second, quick, kq)
    third, quick = tank(third, quick, kq)
    return (wetted - evaporation, slow, first, second, third), (baseflow + quick, evaporation)
