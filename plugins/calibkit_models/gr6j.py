"""GR6J."""

from math import exp, inf, log

import calibkit as ck

from .gr4j import OUTPUTS, PARAMETERS, STATES, filling, outflow, produce, s_curves
from .step_types import Named, Values


def exponential_outflow(level: float, x6: float) -> float:
    """x6 ln(1 + e^z), with airGR's approximation of both tails."""
    z = min(abs(level / x6), 33.0)
    tail = exp(-z)
    return max(level, 0.0) + x6 * (tail if z > 7 else log(1 + tail))


def route(state: Named, params: Named, inflows: Values) -> tuple[Named, Values]:
    slow, quick = inflows
    exchange = params.x2 * (filling(state.routing_store, params.x3) - params.x5)
    store = max(state.routing_store + 0.6 * slow + exchange, 0.0)
    released = outflow(store, params.x3)
    deep = state.exponential_store + 0.4 * slow + exchange
    base = exponential_outflow(deep, params.x6)
    direct = max(quick + exchange, 0.0)
    exchanged = exchange + store + direct - (state.routing_store + 0.6 * slow + quick)
    new_state = state._replace(routing_store=store - released, exponential_store=deep - base)
    return new_state, (released + base + direct, exchanged)


@ck.bucket_model(
    parameters={
        **PARAMETERS,
        "x5": ck.Parameter(-2, 2, meaning="filling at which the exchange changes sign"),
        "x6": ck.Parameter(0.1, 200, scale="log", unit="mm", meaning="exponential store scale", limits=(0.01, inf)),
    },
    states={**STATES, "exponential_store": 0.0},
    outputs=OUTPUTS,
    hydrographs=s_curves,
    routing=route,
)
def gr6j(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """GR6J: GR4J with the exchange of GR5J, and an exponential store for low flows.

    Source: Pushpalatha et al. (2011), with airGR's starting states
    Checked against: airGR 1.7.6 and grsuite, to 1e-5 mm/day

        Y, q, UH1 and UH2 are those of gr4j. X starts at 0, and may be negative.

        F = x2 (R / x3 - x5);   R = (R + 0.6 UH1[0.9 Y] + F)+;   R -= q
        X += 0.4 UH1[0.9 Y] + F;   z = X / x6, held between -33 and 33
        b = X + x6 e^-z if z > 7,  x6 e^z if z < -7,  else x6 ln(1 + e^z);   X -= b
        Q = q + b + (UH2[0.1 Y] + F)+
    """
    return produce(state, params.x1, forcing.precip, forcing.pet)
