"""GR6J."""

from math import inf

import calibkit as ck
from calibkit.lanemath import exp, log

from .gr4j import OUTPUTS, PARAMETERS, RECIPROCALS, STATES, Values, outflow, produce, s_curves


def exponential_outflow(level: float, x6: float) -> float:
    """x6 ln(1 + e^z), with airGR's approximation of both tails."""
    z = abs(level / x6)
    tail = exp(-min(z, 33.0))
    return max(level, 0.0) + x6 * (tail if z > 7 else log(1 + tail))


def route(state: Values, params: Values, inflows: Values) -> tuple[Values, Values]:
    (soil, store, deep), (_, x2, _, _, x5, x6, _, per_x3), (slow, quick) = state, params, inflows
    exchange = x2 * (store * per_x3 - x5)
    filled, direct = max(store + 0.6 * slow + exchange, 0.0), max(quick + exchange, 0.0)
    deep += 0.4 * slow + exchange
    released, base = outflow(filled, filled * per_x3), exponential_outflow(deep, x6)
    exchanged = exchange + filled + direct - (store + 0.6 * slow + quick)
    return (soil, filled - released, deep - base), (released + base + direct, exchanged)


@ck.bucket_model(
    parameters={
        **PARAMETERS,
        "x5": ck.Parameter(-2, 2, meaning="filling at which the exchange changes sign"),
        "x6": ck.Parameter(0.1, 200, scale="log", unit="mm", meaning="exponential store scale", limits=(0.01, inf)),
    },
    constants=RECIPROCALS,
    states={**STATES, "exponential_store": 0.0},
    outputs=OUTPUTS,
    hydrographs=s_curves,
    routing=route,
)
def gr6j(state: Values, params: Values, forcing: Values) -> tuple[Values, Values]:
    """GR6J: GR4J with the exchange of GR5J, and an exponential store for low flows.

    Source: Pushpalatha et al. (2011), with airGR's starting states
    Checked against: airGR 1.7.6 and grsuite, to 1e-5 mm/day

        Y, q, UH1 and UH2 are those of gr4j. X starts at 0, and may be negative.

        F = x2 (R / x3 - x5);   R = (R + 0.6 UH1[0.9 Y] + F)+;   R -= q
        X += 0.4 UH1[0.9 Y] + F;   z = X / x6, held between -33 and 33
        b = X + x6 e^-z if z > 7,  x6 e^z if z < -7,  else x6 ln(1 + e^z);   X -= b
        Q = q + b + (UH2[0.1 Y] + F)+
    """
    soil, fluxes = produce(state[0], params, forcing)
    return (soil, state[1], state[2]), fluxes
