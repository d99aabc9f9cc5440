"""Recognises units, and converts to mm/day and degrees Celsius."""

import re
import unicodedata
from typing import Any

from ..errors import CalibkitError, unknown

_DEPTHS = {"mm/day": 1.0, "in/day": 25.4}  # in mm/day
_VOLUMES = {"m3/s": 86_400.0, "l/s": 86.4, "cfs": 0.3048**3 * 86_400, "ML/day": 1000.0}  # in m3/day
_TEMPERATURES = {"degC": (0.0, 1.0), "degF": (32.0, 5 / 9), "K": (273.15, 1.0)}  # reading at 0 degC, size of a degree

_OTHER_SPELLINGS = {
    "mm/day": "mm mm/d mmd-1 mmday-1",
    "in/day": "in in/d inch inches inch/day inches/day",
    "m3/s": "m3s-1 m3/sec cms cumecs",
    "l/s": "ls-1 l/sec",
    "cfs": "ft3/s ft3s-1",
    "ML/day": "ml/d",
    "degC": "c celsius",
    "degF": "f fahrenheit",
    "K": "kelvin",
}
_UNITS = {word: unit for unit, others in _OTHER_SPELLINGS.items() for word in [unit.lower(), *others.split()]}


def known_unit(text: str) -> str | None:
    plain = unicodedata.normalize("NFKC", text.replace("\N{MASCULINE ORDINAL INDICATOR}", "")).lower()
    return _UNITS.get(re.sub(r"[\s^*.°·()\[\]]", "", plain.replace("\N{MINUS SIGN}", "-")))


def convert(values: Any, role: str, text: str, area_km2: float | None) -> Any:
    valid = {"temp": [*_TEMPERATURES], "flow": [*_DEPTHS, *_VOLUMES]}.get(role, [*_DEPTHS])
    unit = known_unit(text)
    if unit not in valid:
        raise CalibkitError(f"{unknown(f'unit of {role}', text, valid)} Set it with units= (--unit {role}=...).")
    if unit in _TEMPERATURES:
        zero, degree = _TEMPERATURES[unit]
        return (values - zero) * degree
    if unit in _DEPTHS:
        return values * _DEPTHS[unit]
    if area_km2 is None:
        raise CalibkitError(
            f"The flow is in {unit}. To turn it into mm/day, give the area with area_km2= (--area-km2)."
        )
    return values * _VOLUMES[unit] / (area_km2 * 1000)
