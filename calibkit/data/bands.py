"""Elevation bands, and the weather in each."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import CalibkitError, finite_number, whole_number
from ..filesystem import path_of
from .guessing.names import role_of
from .hypsometry_file import curve_in

LAPSE_RATE, PRECIP_GRADIENT = 0.0065, 0.00041  # K/m and 1/m
MOST_BANDS, USUAL_BANDS = 33, 5
_HIGHEST_GRADIENT = 4000.0  # m; above it, precipitation grows no more


@dataclass(frozen=True)
class Bands:
    elevations: tuple[float, ...]  # lowest first
    shares: tuple[float, ...]  # of the area
    reference: float  # the elevation for which the record's temperature stands
    lapse_rate: float
    precip_gradient: float

    def weather(self, band: int, forcing: Mapping[str, Floats]) -> dict[str, Floats]:
        """After Valery et al. (2014). The bands' precipitation averages to the record's."""
        wetness = np.exp(self.precip_gradient * np.minimum(self.elevations, _HIGHEST_GRADIENT))
        warming = self.lapse_rate * (self.reference - self.elevations[band])
        own = {name: series + warming for name, series in forcing.items() if _is_temperature(name)}
        if "precip" in forcing:
            own["precip"] = forcing["precip"] * (wetness[band] / np.dot(wetness, self.shares))
        return {**forcing, **own}


def areas_by_elevation(bands: Any, hypsometry: Any) -> tuple[dict[float, float], float]:
    """Each band's share of the area, lowest first, and the elevation for which a record most likely stands."""
    if hypsometry is not None:
        if bands is not None and np.ndim(bands) + isinstance(bands, Mapping):
            raise CalibkitError("With hypsometry=, bands= is the number of bands, not their elevations.")
        curve, number = _curve(hypsometry), whole_number("bands", USUAL_BANDS if bands is None else bands, least=1)
        if number > MOST_BANDS:
            raise CalibkitError(f"There may be {MOST_BANDS} bands at most, not {number}.")
        widths = 100 // number + (np.arange(number) < 100 % number)
        elevations, areas, middle = curve[np.cumsum(widths) - widths + widths // 2].tolist(), [1.0] * number, curve[50]
    elif hasattr(bands, "keys") or np.ndim(bands) == 1:
        elevations = [_elevation(each) for each in (bands.keys() if isinstance(bands, Mapping) else bands)]
        areas = (
            [finite_number("A band's area", a) for a in bands.values()]
            if isinstance(bands, Mapping)
            else [1.0] * len(bands)
        )
        if not 0 < len(areas) <= MOST_BANDS or min(areas) <= 0:
            raise CalibkitError(f"bands must be 1 to {MOST_BANDS} elevations, each with an area above 0.")
        middle = np.average(elevations, weights=areas)
    else:
        raise CalibkitError(
            f"bands={bands!r} does not say where they lie. Give their elevations, or hypsometry= (--hypsometry)."
        )
    shares: dict[float, float] = {}
    for elevation, area in sorted(zip(elevations, areas, strict=True)):
        while elevation in shares:  # on a plateau, each band keeps its number
            elevation = float(np.nextafter(elevation, np.inf))
        shares[elevation] = area / sum(areas)
    return shares, float(middle)


def checked_gradients(lapse_rate: object, precip_gradient: object) -> tuple[float, float]:
    rate, gradient = finite_number("lapse_rate", lapse_rate), finite_number("precip_gradient", precip_gradient)
    if not 0 <= rate <= 0.02:
        raise CalibkitError(f"lapse_rate is the cooling with height in K/m, such as {LAPSE_RATE}, not {rate:g}.")
    if abs(gradient) > 0.005:
        raise CalibkitError(f"precip_gradient is a share for each metre, such as {PRECIP_GRADIENT}, not {gradient:g}.")
    return rate, gradient


def _curve(hypsometry: Any) -> Floats:
    """The elevation below which each whole percent of the area lies."""
    if isinstance(hypsometry, str | os.PathLike):
        hypsometry = curve_in(path_of(hypsometry))
    if not isinstance(hypsometry, Mapping) and np.ndim(hypsometry) != 1:
        raise CalibkitError("hypsometry must be elevations from the lowest to the highest, or {percent: elevation}.")
    if isinstance(hypsometry, Mapping):
        points = sorted((finite_number("A percent", _number(key)), _elevation(z)) for key, z in hypsometry.items())
    else:
        points = list(zip(np.linspace(0, 100, len(hypsometry)).tolist(), map(_elevation, hypsometry), strict=True))
    if len(points) < 2 or (points[0][0], points[-1][0]) != (0, 100) or (np.diff([z for _, z in points]) < 0).any():
        raise CalibkitError(
            "hypsometry must rise from the lowest elevation, at 0 % of the area, to the highest, at 100 %."
        )
    return np.asarray(np.interp(np.arange(101), *np.transpose(points)))


def _elevation(given: object) -> float:
    elevation = finite_number("An elevation", _number(given))
    if not -500 <= elevation <= 9000:
        raise CalibkitError(f"An elevation must be in metres, from -500 to 9000, not {elevation:g}.")
    return elevation


def _number(given: object) -> object:
    """TOML and JSON have only texts as keys."""
    try:
        return float(given) if isinstance(given, str) else given
    except ValueError:
        return given


def _is_temperature(name: str) -> bool:
    match = role_of(name)
    return match is not None and match.role in ("temp", "tmin", "tmax")
