"""GR2M."""

from math import inf, tanh

import calibkit as ck

from .gr4j import OUTPUTS, PARAMETERS
from .step_types import Named, Values


@ck.bucket_model(
    parameters={
        "x1": PARAMETERS["x1"],
        "x2": ck.Parameter(0.1, 3, meaning="exchange multiplier (below 1: loss)", limits=(0, inf)),
    },
    states={"production_store": lambda p: 0.3 * p["x1"], "routing_store": lambda p: 0.5 * p["x2"]},
    outputs=OUTPUTS,
    timestep="1MS",
)
def gr2m(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """GR2M: a production store and a routing store, for calendar months.

    Source: Mouelhi et al. (2006), with airGR's starting states
    Checked against: airGR 1.7.6, to 1e-5 mm/month

        Start: S = 0.3 x1, R = 0.5 x2 mm. P and E are the month's totals, whatever its length.

        f = tanh(P / x1);   S1 = (S + x1 f) / (1 + f S / x1)
        g = tanh(E / x1);   S2 = S1 (1 - g) / (1 + g (1 - S1 / x1))
        S' = S2 (1 + (S2 / x1)^3)^(-1/3);   Y = P - (S1 - S) + (S2 - S')
        R2 = x2 (R + Y);   Q = R2^2 / (R2 + 60);   R = R2 - Q
    """
    x1, f, g = params.x1, tanh(forcing.precip / params.x1), tanh(forcing.pet / params.x1)
    wetted = (state.production_store + x1 * f) / (1 + f * state.production_store / x1)
    dried = wetted * (1 - g) / (1 + g * (1 - wetted / x1))
    soil = dried * (1 + (dried / x1) ** 3) ** (-1 / 3)
    filled = state.routing_store + forcing.precip - (wetted - state.production_store) + (dried - soil)
    store = params.x2 * filled
    flow = store**2 / (store + 60)
    return (soil, store - flow), (flow, wetted - dried, store - filled)
