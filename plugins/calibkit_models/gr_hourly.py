"""The hourly GR models. They are the daily ones with two other constants."""

from dataclasses import replace
from math import inf

import calibkit as ck

from .gr4j import OUTPUTS, STATES, evaporation, filling, infiltration, percolating, produce, route, uh1, uh2
from .gr4j import PARAMETERS as DAILY
from .gr5j import X5
from .gr5j import route as route_one_inflow
from .step_types import Named, Values

PARAMETERS = {
    **DAILY,
    "x2": replace(DAILY["x2"], low=-5, high=5, unit="mm/h"),
    "x4": replace(DAILY["x4"], high=480, unit="h"),
}
IMAX = ck.Parameter(0.1, 3, unit="mm", meaning="interception capacity", limits=(0, inf))
EXPONENT, DEPTH = 1.25, 21 / 4  # of the unit hydrographs, and of the percolation


def s_curves(t: float, params: Named) -> Values:
    return 0.9 * uh1(t / params.x4, EXPONENT), 0.1 * uh2(t / params.x4, EXPONENT)


def s_curve(t: float, params: Named) -> float:
    return uh2(t / params.x4, EXPONENT)


@ck.bucket_model(
    parameters=PARAMETERS, states=STATES, outputs=OUTPUTS, hydrographs=s_curves, routing=route, timestep="1h"
)
def gr4h(state: Named, params: Named, forcing: Named) -> tuple[Named, Values]:
    """GR4H: GR4J for hourly steps.

    Source: Mathevet (2005), with airGR's starting states
    Checked against: airGR 1.7.6, to 1e-5 mm/h

        The equations are those of gr4j, in mm/h and hours, with two changes:
        c = S (1 - (1 + (4 S / (21 x1))^4)^(-1/4)),   and the exponent of UH1 and UH2 is 1.25, not 2.5.
    """
    return produce(state, params.x1, forcing.precip, forcing.pet, DEPTH)


@ck.bucket_model(
    parameters={**PARAMETERS, "x5": X5},
    states=STATES,
    outputs=OUTPUTS,
    hydrographs=s_curve,
    routing=route_one_inflow,
    timestep="1h",
)
def gr5h(state: Named, params: Named, forcing: Named) -> tuple[Named, Values]:
    """GR5H: GR5J for hourly steps.

    Source: Ficchi (2017), with airGR's starting states
    Checked against: airGR 1.7.6, to 1e-5 mm/h

        The equations are those of gr5j, with the two changes of gr4h.
    """
    return produce(state, params.x1, forcing.precip, forcing.pet, DEPTH)


@ck.bucket_model(
    parameters={**PARAMETERS, "x5": X5, "imax": IMAX},
    states={**STATES, "interception_store": 0.0},
    outputs=OUTPUTS,
    hydrographs=s_curve,
    routing=route_one_inflow,
    timestep="1h",
)
def gr5h_interception(state: Named, params: Named, forcing: Named) -> tuple[Named, Values]:
    """GR5H with an interception store, so that rain can evaporate in a later hour.

    Source: Ficchi et al. (2019), with airGR's starting states
    Checked against: airGR 1.7.6, to 1e-5 mm/h
    Differs: imax is searched like any parameter. airGR fixes it beforehand, at the value for which the store
    evaporates as much as the sum of min(P, E) over whole days. Give that with fixed= to compare.

        The store C starts at 0.  h(u) = tanh(u / x1), and s = S / x1 at the time of its use.

        i = min(E, C + P);   p = (C + P - i - imax)+;   C += P - i - p
        e = S (2 - s) h(E - i) / (1 + (1 - s) h(E - i));   S -= e
        g = x1 (1 - s^2) h(p) / (1 + s h(p));   S += g;   Y = p - g
        The percolation and all that follows are those of gr5h.
    """
    held = state.interception_store + forcing.precip
    intercepted = min(forcing.pet, held)
    throughfall = max(held - intercepted - params.imax, 0.0)
    dried = evaporation(state.production_store, params.x1, forcing.pet - intercepted)
    gain = infiltration(state.production_store - dried, params.x1, throughfall)
    soil = max(state.production_store - dried + gain, 0.0)
    percolation = soil * percolating(filling(soil, DEPTH * params.x1))
    new_state = state._replace(production_store=soil - percolation, interception_store=held - intercepted - throughfall)
    return new_state, (throughfall - gain + percolation, intercepted + dried)
