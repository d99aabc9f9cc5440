"""Recognises units, and converts to mm per time step and degrees Celsius."""

import contextlib
import re
import unicodedata
from typing import Any

import pandas as pd

from ..errors import NeedsKeywordError, unknown
from .timesteps import DAILY, MONTHLY, Timestep, timestep_named
from .variables import FLUX, usual_unit

_DEPTHS = {"mm": 1.0, "in": 25.4}  # over a step
_RATES = {
    "mm/day": 1.0,
    "in/day": 25.4,
    "mm/h": 24.0,
    "in/h": 24 * 25.4,
    "mm/min": 1440.0,
    "mm/year": 1 / 365.25,
    "kg/m2/s": 86_400.0,
}  # in mm/day
_MONTHLY = {"mm/month": 1.0, "in/month": 25.4}
_VOLUMES = {"m3/s": 86_400.0, "l/s": 86.4, "cfs": 0.3048**3 * 86_400, "ML/day": 1000.0, "m3/day": 1.0}  # in m3/day
_TEMPERATURES = {"degC": (0.0, 1.0), "degF": (32.0, 5 / 9), "K": (273.15, 1.0)}  # reading at 0 degC, size of a degree

# As `known_unit` leaves them: without "per", "/", the exponent -1, spaces and the like.
_OTHER_SPELLINGS = {
    "mm": "mm millimetres millimeters",
    "in": "in inch inches",
    "mm/day": "mmd mmday mmj mmjour mmtag",
    "in/day": "ind inday inchday inchesday",
    "mm/h": "mmh mmhr mmhour",
    "in/h": "inh inhr inhour",
    "mm/min": "mmmin mmminute",
    "mm/month": "mmmonth mmmon mmmo mmmois mmmonat",
    "in/month": "inmonth",
    "mm/year": "mmyear mmyr",
    "kg/m2/s": "kgm2s",
    "m3/s": "m3s m3sec cms cumec cumecs cubicmetressecond cubicmeterssecond",
    "l/s": "ls lsec lps litressecond literssecond",
    "cfs": "cfs ft3s ft3sec cusecs cubicfeetsecond",
    "ML/day": "mld mlday megalitresday",
    "m3/day": "m3d m3day",
    "degC": "c degc oc celsius degreec degreesc degcelsius degreescelsius",
    "degF": "f degf fahrenheit degreef degreesf degreesfahrenheit",
    "K": "k degk kelvin",
}
_UNITS = {word: unit for unit, words in _OTHER_SPELLINGS.items() for word in words.split()}
_COUNTED = re.compile(r"(?:mm|kgm2)([1-9]\d{0,3})(min|h|d)(?:ays?|ours?|r|utes)?")  # as in mm/8day
_STORED = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "kg/m2": 1.0, "kgm-2": 1.0}  # in mm
_SHARES = {"-": 1.0, "1": 1.0, "fraction": 1.0, "%": 0.01, "percent": 0.01}
_UNSAID = re.compile(r"-1\b|per(?=[\s_]?[dshm\d])|[-\s^*./_°·()\[\]]")


def known_unit(text: str) -> str | None:
    with contextlib.suppress(UnicodeError):  # UTF-8 that was once read as a Windows code page
        text = text.encode("cp1252").decode()
    plain = unicodedata.normalize("NFKC", text.replace("\N{MASCULINE ORDINAL INDICATOR}", "")).lower()
    word = _UNSAID.sub("", plain.replace("\N{MINUS SIGN}", "-"))
    counted = _COUNTED.fullmatch(word)
    return f"mm/{counted[1]}{counted[2]}" if counted else _UNITS.get(word)


def unit_at(text: str, step: Timestep = DAILY) -> str | None:
    """A plain depth is one for each step."""
    unit = known_unit(text)
    return step.depth_unit.replace("mm", str(unit), 1) if unit in _DEPTHS else unit


def is_depth(text: str) -> bool:
    return known_unit(text) not in (None, *_VOLUMES, *_TEMPERATURES)


def is_rate(text: str) -> bool:
    return known_unit(text) not in (None, *_DEPTHS, *_TEMPERATURES)


def days_in(text: str) -> float | None:
    """Those that a unit such as mm/8day names."""
    unit = str(known_unit(text))
    return timestep_named(unit[3:]).mean_days if _COUNTED.fullmatch(unit.replace("/", "")) else None


def conversion(text: str, area_km2: float | None, step: Timestep) -> str:
    """How `convert` gets from a unit to mm per step or degC."""
    unit = known_unit(text)
    if unit in _TEMPERATURES:
        return {"degC": "", "degF": "(x - 32) * 5/9", "K": "x - 273.15"}[str(unit)]
    if unit is None or unit_at(text, step) == step.depth_unit:
        return ""
    factor = _factor(unit, "flow", area_km2, 1.0 if step == MONTHLY or unit in _MONTHLY else step.mean_days, 1.0)
    if (unit in _MONTHLY) == (step == MONTHLY) or unit in _DEPTHS:
        return f"x * {factor:.6g}"
    return f"x * {factor:.6g} * days" if step == MONTHLY else f"x * {factor * step.mean_days:.6g} / days in the month"


def convert(values: pd.Series, name: str, text: str, area_km2: float | None, step: Timestep) -> tuple[pd.Series, str]:
    """In the unit that models give the variable of this name in, and that unit. One that none gives stays as it is."""
    wanted, unit = usual_unit(name) or (FLUX if is_rate(text) and is_depth(text) else None), known_unit(text)
    if wanted is None:
        return values, text
    if wanted in ("mm", "-"):
        factors = _STORED if wanted == "mm" else _SHARES
        factor = factors.get(unit or text.replace(" ", "").lower())
        if factor is None:
            raise _unknown_unit(name, text, list(factors))
        return values * factor, wanted
    valid = [*_TEMPERATURES] if wanted == "degC" else [*_DEPTHS, *_RATES, *_MONTHLY, *[*_VOLUMES] * (name == "flow")]
    if unit not in valid and not (wanted == FLUX and days_in(text)):
        raise _unknown_unit(name, text, valid)
    if unit in _TEMPERATURES:
        zero, degree = _TEMPERATURES[unit]
        return (values - zero) * degree, wanted
    if unit in _VOLUMES and area_km2 is not None:
        return values * _VOLUMES[unit] / (area_km2 * 1000) * step.days(values.index), wanted
    return values * _factor(str(unit), name, area_km2, step.days(values.index), MONTHLY.days(values.index)), wanted


def _factor(unit: str, name: str, area_km2: float | None, step_days: Any, month_days: Any) -> Any:
    if unit in _DEPTHS:
        return _DEPTHS[unit]
    if unit in _MONTHLY:
        return _MONTHLY[unit] * (step_days / month_days)
    if unit not in _VOLUMES:
        return step_days * _RATES[unit] if unit in _RATES else step_days / timestep_named(unit[3:]).mean_days
    if area_km2 is None:
        raise NeedsKeywordError(
            f"The {name} is in {unit}. To turn it into a depth in mm, give the area with area_km2= (--area-km2)."
        )
    return step_days * _VOLUMES[unit] / (area_km2 * 1000)


def _unknown_unit(name: str, text: str, valid: list[str]) -> NeedsKeywordError:
    return NeedsKeywordError(f"{unknown(f'unit of {name}', text, valid)} Set it with units= (--unit {name}=...).")
