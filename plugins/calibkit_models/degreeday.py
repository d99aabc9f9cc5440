"""A degree-day snow routine."""

from math import inf

import calibkit as ck

from .step_types import Named, Values

PARAMETERS = {
    "tt": ck.Parameter(-3, 3, unit="degC", meaning="threshold for snowfall and melt"),
    "ddf": ck.Parameter(0.5, 10, scale="log", unit="mm/degC/day", meaning="melt factor", limits=(0, inf)),
    "cfr": ck.Parameter(0, 0.1, meaning="refreezing, as a share of the melt factor (often 0.05)", limits=(0, inf)),
    "cwh": ck.Parameter(0, 0.2, meaning="liquid held per unit of ice (often 0.1)", limits=(0, inf)),
}


@ck.bucket_model(
    parameters=PARAMETERS,
    states={"snow_ice": 0.0, "snow_liquid": 0.0},
    forcing=("precip", "temp"),
    outputs=("precip", "snow_pack"),
)
def degreeday(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """A degree-day snow routine of the HBV type, with refreezing and held water.

    Source: Cinkus et al. (2023), without their radiation term
    Checked against: their routine ahead of airGR 1.7.6's GR4J, to 1e-5 mm/day

        Ice I and liquid L start at 0.

        m = min(ddf (T - tt)+, I);   r = min(cfr ddf (tt - T)+, L);   I += r - m;   L += m - r
        P is added to I if T < tt, else to L.
        W = (L - cwh I)+;   L -= W;   the snow pack is I + L
    """
    melt = min(params.ddf * max(forcing.temp - params.tt, 0.0), state.snow_ice)
    refrozen = min(params.cfr * params.ddf * max(params.tt - forcing.temp, 0.0), state.snow_liquid)
    snow = forcing.precip if forcing.temp < params.tt else 0.0
    ice = state.snow_ice + refrozen - melt + snow
    liquid = state.snow_liquid + melt - refrozen + (forcing.precip - snow)
    water = max(liquid - params.cwh * ice, 0.0)
    return (ice, liquid - water), (water, ice + liquid - water)
