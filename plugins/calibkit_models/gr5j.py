"""GR5J."""

import calibkit as ck

from .gr4j import OUTPUTS, PARAMETERS, STATES, filling, outflow, produce, uh2
from .step_types import Named, Values

X5 = ck.Parameter(0, 1, meaning="filling at which the exchange changes sign")


def s_curve(t: float, params: Named) -> float:
    return uh2(t / params.x4)


def route(state: Named, params: Named, inflows: Values) -> tuple[Named, Values]:
    (inflow,) = inflows
    exchange = params.x2 * (filling(state.routing_store, params.x3) - params.x5)
    store = max(state.routing_store + 0.9 * inflow + exchange, 0.0)
    released = outflow(store, params.x3)
    direct = max(0.1 * inflow + exchange, 0.0)
    exchanged = store + direct - (state.routing_store + inflow)
    return state._replace(routing_store=store - released), (released + direct, exchanged)


@ck.bucket_model(
    parameters={**PARAMETERS, "x5": X5},
    states=STATES,
    outputs=OUTPUTS,
    hydrographs=s_curve,
    routing=route,
)
def gr5j(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """GR5J: GR4J with one unit hydrograph, and an exchange that can change sign.

    Source: Le Moine (2008), with airGR's starting states
    Checked against: airGR 1.7.6 and grsuite, to 1e-5 mm/day

        Y, q and UH2 are those of gr4j.

        F = x2 (R / x3 - x5);   R = (R + 0.9 UH2[Y] + F)+;   R -= q
        Q = q + (0.1 UH2[Y] + F)+
    """
    return produce(state, params.x1, forcing.precip, forcing.pet)
