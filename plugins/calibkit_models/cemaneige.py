"""CemaNeige."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

import calibkit as ck

from .step_types import Named, Values

PARAMETERS = {
    "ctg": ck.Parameter(0, 1, meaning="inertia of the snow pack's temperature", limits=(0, 1)),
    "kf": ck.Parameter(0.1, 100, scale="log", unit="mm/degC/day", meaning="melt factor", limits=(0, inf)),
}
HYSTERESIS = {
    "th_acc": ck.Parameter(
        0.1, 100, unit="mm", meaning="snowfall that takes the cover from 0 to 1", limits=(1e-9, inf)
    ),
    "r_sp": ck.Parameter(0.01, 1, meaning="pack below which the cover recedes, as a share of A", limits=(0, inf)),
}
TIMESTEPS = {"1D": {}, "1h": {"kf": replace(PARAMETERS["kf"], low=0.005, high=10, unit="mm/degC/h")}}
FORCING = ("precip", "temp", "step_days")


def solid_share(temp: Any) -> Any:
    return np.minimum(np.maximum((3 - temp) / 4, 0.0), 1.0)


def yearly_snowfall(record: Mapping[str, Any]) -> float:
    return float(365.25 * np.mean(solid_share(record["temp"]) * record["precip"]) / record["step_days"][0])


def snowfall_and_melt(state: Named, params: Named, forcing: Named) -> Values:
    """The snow that falls, the pack's new temperature, and the melt if all were covered."""
    snow = solid_share(forcing.temp) * forcing.precip
    temperature = min(params.ctg * state.pack_temperature + (1 - params.ctg) * forcing.temp, 0.0)
    melt = min(params.kf * forcing.temp, state.snow_pack + snow) if temperature == 0 and forcing.temp > 0 else 0.0
    return snow, temperature, melt


def cover_of(pack: float, threshold: float) -> float:
    return pack / threshold if pack < threshold else 1.0


@ck.bucket_model(
    parameters=PARAMETERS,
    derived={"g_star": lambda record: 0.9 * yearly_snowfall(record)},
    states={"snow_pack": 0.0, "pack_temperature": 0.0},
    forcing=FORCING,
    outputs=("precip", "snow_cover", "melt"),
    timestep=TIMESTEPS,
)
def cemaneige(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """CemaNeige: a degree-day snow routine with thermal inertia.

    Source: Valery et al. (2014)
    Checked against: airGR 1.7.6, daily and hourly and in up to seven bands, to 1e-5 mm a step
    Differs: at an hourly step, kf is in mm/degC/h and is searched from 0.005 to 10. In bands, airGR lets the lapse
    rate vary with the season, and we do not.

        The pack G and its temperature Tp start at 0.
        G* = 0.9 A, where A is the mean yearly snowfall f P of all bands. So the record's length changes the simulation.

        f = (3 - T) / 4, held between 0 and 1;   G += f P
        Tp = min(ctg Tp + (1 - ctg) T, 0)
        m = min(kf T, G) if Tp = 0 and T > 0, else 0
        m = (0.9 min(G / G*, 1) + 0.1) m;   G -= m;   W = (1 - f) P + m
        The snow cover is min(G / G*, 1), after the melt.
    """
    snow, temperature, melt = snowfall_and_melt(state, params, forcing)
    melt *= 0.9 * cover_of(state.snow_pack + snow, params.g_star) + 0.1
    pack = state.snow_pack + snow - melt
    return (pack, temperature), (forcing.precip - snow + melt, cover_of(pack, params.g_star), melt)


@ck.bucket_model(
    parameters={**PARAMETERS, **HYSTERESIS},
    derived={"yearly_snowfall": yearly_snowfall},
    constants={"g_star": lambda p: p["r_sp"] * p["yearly_snowfall"]},
    states={"snow_pack": 0.0, "pack_temperature": 0.0, "snow_cover": 0.0, "cover_threshold": lambda p: p["g_star"]},
    forcing=FORCING,
    outputs=("precip", "melt"),
    timestep=TIMESTEPS,
)
def cemaneige_hysteresis(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """CemaNeige in which the snow cover builds quickly under snowfall, and recedes along another line.

    Source: Riboust et al. (2019)
    Checked against: airGR 1.7.6, daily and hourly and in bands, to 1e-5 mm a step
    Differs: as cemaneige does.

        f, Tp, A and the first m are those of cemaneige.  G* = r_sp A.
        The cover v starts at 0, and its threshold L at G*.

        G += f P
        If m > 0:  L = G if v = 1 and G < L;  then v = min(G / L, 1)
        m = (0.9 v + 0.1) m;   G -= m;   W = (1 - f) P + m
        If G has grown:  v = min(v + (f P - m) / th_acc, 1);  L = G* if now v = 1.   Otherwise v = min(G / L, 1)
    """
    snow, temperature, melt = snowfall_and_melt(state, params, forcing)
    pack, cover, threshold = state.snow_pack + snow, state.snow_cover, state.cover_threshold
    if melt > 0:
        threshold = pack if cover == 1 and pack < threshold else threshold
        cover = cover_of(pack, threshold)
    melt *= 0.9 * cover + 0.1
    pack -= melt
    if pack > state.snow_pack:
        cover = min(cover + (snow - melt) / params.th_acc, 1.0)
        threshold = params.g_star if cover == 1 else threshold
    else:
        cover = cover_of(pack, threshold)
    return (pack, temperature, cover, threshold), (forcing.precip - snow + melt, melt)
