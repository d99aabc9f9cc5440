"""HBV."""

from math import inf

import calibkit as ck

from .degreeday import PARAMETERS as SNOW
from .step_types import Named, Values

PARAMETERS = {
    "tt": ck.Parameter(-2.5, 2.5, unit="degC", meaning="threshold for snowfall and melt"),
    "cfmax": ck.Parameter(1, 10, scale="log", unit="mm/degC/day", meaning="melt factor", limits=(0, inf)),
    "sfcf": ck.Parameter(0.4, 1.4, meaning="snowfall multiplier", limits=(0, inf)),
    "cfr": SNOW["cfr"],
    "cwh": SNOW["cwh"],
    "fc": ck.Parameter(50, 500, scale="log", unit="mm", meaning="soil capacity", limits=(1, inf)),
    "lp": ck.Parameter(0.3, 1, meaning="filling above which evaporation is potential", limits=(0.001, 1)),
    "beta": ck.Parameter(1, 6, meaning="recharge exponent", limits=(0, inf)),
    "perc": ck.Parameter(0, 3, unit="mm/day", meaning="largest percolation", limits=(0, inf)),
    "uzl": ck.Parameter(0, 100, unit="mm", meaning="quick flow threshold", limits=(0, inf)),
    "k0": ck.Parameter(0.05, 0.5, scale="log", unit="1/day", meaning="quick flow rate", limits=(0, 1)),
    "k1": ck.Parameter(0.01, 0.3, scale="log", unit="1/day", meaning="upper store rate", limits=(0, 1)),
    "k2": ck.Parameter(0.001, 0.1, scale="log", unit="1/day", meaning="lower store rate", limits=(0, 1)),
    "maxbas": ck.Parameter(1, 7, unit="day", meaning="base of the routing triangle", limits=(1, inf)),
}


def snow_pack(state: Named, params: Named, forcing: Named) -> Values:
    """The new ice and liquid, the water that leaves, and what sfcf has added."""
    ice, liquid = state.snow_ice, state.snow_liquid
    if forcing.temp > params.tt:
        melt = min(params.cfmax * (forcing.temp - params.tt), ice)
        ice, liquid = ice - melt, liquid + forcing.precip + melt
        water = max(liquid - params.cwh * ice, 0.0)
        return ice, liquid - water, water, 0.0
    refrozen = min(params.cfr * params.cfmax * (params.tt - forcing.temp), liquid)
    return ice + params.sfcf * forcing.precip + refrozen, liquid - refrozen, 0.0, (params.sfcf - 1) * forcing.precip


def recharge_of(water: float, soil: float, params: Named) -> float:
    """The water enters in doses of 1 mm, then one of the remainder, which may be negative."""
    whole, recharge = 0 if water < 1 else round(water), 0.0
    for index in range(whole + 1 if water else 0):
        dose = 1.0 if index < whole else water - whole
        share = min((soil / params.fc) ** params.beta, 1.0)
        soil += (1 - share) * dose
        recharge += share * dose
    return recharge


def triangle(t: float, params: Named) -> float:
    r = min(t / params.maxbas, 1.0)
    return float(2 * r**2 if r <= 0.5 else 1 - 2 * (1 - r) ** 2)


@ck.bucket_model(
    parameters=PARAMETERS,
    constraint="k0 + k1 <= 1",
    states={"snow_ice": 0, "snow_liquid": 0, "soil": lambda p: p["fc"] * p["lp"], "upper_store": 0, "lower_store": 0},
    forcing=("precip", "temp", "pet"),
    outputs=("flow", "evaporation", "snow_correction", "snow_pack"),
    hydrographs=triangle,
    own_snow=True,
)
def hbv(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """HBV-light's standard structure in one zone, with its own snow routine.

    Source: Seibert and Vis (2012)
    Checked against: the R version of HBV-light in hydromad (commit 759b8a7), to 1e-6 mm/day
    Differs: on a dry soil, the last, negative dose can take more than the two stores hold, and so make the flow
    negative. We take that shortfall from the soil.

        The soil starts at S = fc lp. Ice I, liquid L and the upper and lower stores U and V start at 0.

        if T > tt:  m = min(cfmax (T - tt), I);  I -= m;  L += P + m;  w = (L - cwh I)+;  L -= w
        else:       r = min(cfr cfmax (tt - T), L);  I += sfcf P + r;  L -= r;  w = 0
        S0 = S.  w enters in N doses of 1 mm and one of w - N, where N = 0 if w < 1, else w rounded (halves to even).
        Each dose d does:  f = min((S / fc)^beta, 1);  S += (1 - f) d;  U += f d
        If the day began without ice:  S = (S - E min((S + S0) / (2 fc lp), 1))+
        c = min(U, perc);  U -= c;  V += c
        qu = k0 (U - uzl)+ + k1 U;  U -= qu;  qv = k2 V;  V -= qv
        Q is qu + qv through a triangular unit hydrograph of base maxbas.
    """
    ice, liquid, water, correction = snow_pack(state, params, forcing)
    recharge = max(recharge_of(water, state.soil, params), -(state.upper_store + state.lower_store))
    soil, upper = state.soil + water - recharge, state.upper_store + recharge
    wetness = min((soil + state.soil) / (2 * params.fc * params.lp), 1.0)
    evaporation = min(forcing.pet * wetness, soil) if state.snow_ice == 0 else 0.0
    percolation = min(upper, params.perc)
    upper, lower = upper - percolation, max(state.lower_store + percolation, 0.0)
    quick, slow = params.k0 * max(upper - params.uzl, 0.0) + params.k1 * upper, params.k2 * lower
    new_state = ice, liquid, soil - evaporation, upper - quick, lower - slow
    return new_state, (quick + slow, evaporation, correction, ice + liquid)
