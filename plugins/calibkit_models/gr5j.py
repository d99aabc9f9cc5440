"""GR5J."""

import calibkit as ck

from .gr4j import OUTPUTS, PARAMETERS, RECIPROCALS, STATES, Values, outflow, produce, uh2


def s_curve(t: float, params: Values) -> float:
    return uh2(t / params[3])


def route(state: Values, params: Values, inflows: Values) -> tuple[Values, Values]:
    (soil, store), (_, x2, _, _, x5, _, per_x3), (inflow,) = state, params, inflows
    exchange = x2 * (store * per_x3 - x5)
    filled, direct = max(store + 0.9 * inflow + exchange, 0.0), max(0.1 * inflow + exchange, 0.0)
    released = outflow(filled, filled * per_x3)
    return (soil, filled - released), (released + direct, filled + direct - (store + inflow))


@ck.bucket_model(
    parameters={**PARAMETERS, "x5": ck.Parameter(0, 1, meaning="filling at which the exchange changes sign")},
    constants=RECIPROCALS,
    states=STATES,
    outputs=OUTPUTS,
    hydrographs=s_curve,
    routing=route,
)
def gr5j(state: Values, params: Values, forcing: Values) -> tuple[Values, Values]:
    """GR5J: GR4J with one unit hydrograph, and an exchange that can change sign.

    Source: Le Moine (2008), with airGR's starting states
    Checked against: airGR 1.7.6 and grsuite, to 1e-5 mm/day

        Y, q and UH2 are those of gr4j.

        F = x2 (R / x3 - x5);   R = (R + 0.9 UH2[Y] + F)+;   R -= q
        Q = q + (0.1 UH2[Y] + F)+
    """
    soil, fluxes = produce(state[0], params, forcing)
    return (soil, state[1]), fluxes
