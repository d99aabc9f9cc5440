"""CemaNeige."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

import calibkit as ck

from .step_types import Named, Values

PARAMETERS = {
    "ctg": ck.Parameter(0, 1, meaning="inertia of the snow pack's temperature", limits=(0, 1)),
    "kf": ck.Parameter(0.1, 100, scale="log", unit="mm/degC/day", meaning="melt factor", limits=(0, inf)),
}


def solid_share(temp: Any) -> Any:
    return np.minimum(np.maximum((3 - temp) / 4, 0.0), 1.0)


def full_cover_pack(record: Mapping[str, Any]) -> float:
    """G*, the pack that covers the whole catchment: 90 % of the mean yearly snowfall."""
    return float(0.9 * 365.25 * np.mean(solid_share(record["temp"]) * record["precip"]))


@ck.bucket_model(
    parameters=PARAMETERS,
    derived={"g_star": full_cover_pack},
    states={"snow_pack": 0.0, "pack_temperature": 0.0},
    forcing=("precip", "temp"),
    outputs=("precip",),
)
def cemaneige(state: Named, params: Named, forcing: Named) -> tuple[Values, float]:
    """CemaNeige: a degree-day snow routine with thermal inertia, in one elevation band and without hysteresis.

    Source: Valery et al. (2014)
    Checked against: airGR 1.7.6, ahead of its GR4J and GR6J, to 1e-5 mm/day

        The pack G and its temperature Tp start at 0.
        G* = 0.9 * 365.25 * mean(f P) comes from the whole record, so the record's length changes the simulation.

        f = (3 - T) / 4, held between 0 and 1;   G += f P
        Tp = min(ctg Tp + (1 - ctg) T, 0)
        m = min(kf T, G) if Tp = 0 and T > 0, else 0
        m = (0.9 min(G / G*, 1) + 0.1) m;   G -= m;   W = (1 - f) P + m
    """
    snow = solid_share(forcing.temp) * forcing.precip
    pack = state.snow_pack + snow
    temperature = min(params.ctg * state.pack_temperature + (1 - params.ctg) * forcing.temp, 0.0)
    melt = min(params.kf * forcing.temp, pack) if temperature == 0 and forcing.temp > 0 else 0.0
    melt *= 0.9 * (pack / params.g_star if pack < params.g_star else 1.0) + 0.1
    return (pack - melt, temperature), forcing.precip - snow + melt
