"""Recognises units, and converts to mm/day and degrees Celsius."""

import contextlib
import re
import unicodedata
from typing import Any

from ..errors import NeedsKeywordError, unknown

_DEPTHS = {"mm/day": 1.0, "in/day": 25.4, "kg/m2/s": 86_400.0}  # in mm/day
_VOLUMES = {"m3/s": 86_400.0, "l/s": 86.4, "cfs": 0.3048**3 * 86_400, "ML/day": 1000.0, "m3/day": 1.0}  # in m3/day
_TEMPERATURES = {"degC": (0.0, 1.0), "degF": (32.0, 5 / 9), "K": (273.15, 1.0)}  # reading at 0 degC, size of a degree

# As `known_unit` leaves them: without "per", "/", the exponent -1, spaces and the like.
_OTHER_SPELLINGS = {
    "mm/day": "mm mmd mmday mmj mmjour mmtag millimetres millimeters",
    "in/day": "in ind inday inch inches inchday inchesday",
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
_UNSAID = re.compile(r"-1\b|per(?=[\s_]?[ds])|[-\s^*./_°·()\[\]]")


def known_unit(text: str) -> str | None:
    with contextlib.suppress(UnicodeError):  # UTF-8 that was once read as a Windows code page
        text = text.encode("cp1252").decode()
    plain = unicodedata.normalize("NFKC", text.replace("\N{MASCULINE ORDINAL INDICATOR}", "")).lower()
    return _UNITS.get(_UNSAID.sub("", plain.replace("\N{MINUS SIGN}", "-")))


def is_depth(text: str) -> bool:
    return known_unit(text) in _DEPTHS


def conversion(text: str, area_km2: float | None) -> str:
    """How `convert` gets from a unit to mm/day or degC."""
    unit = known_unit(text)
    if unit in _TEMPERATURES:
        return {"degC": "", "degF": "(x - 32) * 5/9", "K": "x - 273.15"}[str(unit)]
    return "" if unit == "mm/day" else f"x * {convert(1.0, 'flow', text, area_km2):.6g}"


def convert(values: Any, role: str, text: str, area_km2: float | None) -> Any:
    valid = {"temp": [*_TEMPERATURES], "flow": [*_DEPTHS, *_VOLUMES]}.get(role, [*_DEPTHS])
    unit = known_unit(text)
    if unit not in valid:
        raise NeedsKeywordError(f"{unknown(f'unit of {role}', text, valid)} Set it with units= (--unit {role}=...).")
    if unit in _TEMPERATURES:
        zero, degree = _TEMPERATURES[unit]
        return (values - zero) * degree
    if unit in _DEPTHS:
        return values * _DEPTHS[unit]
    if area_km2 is None:
        raise NeedsKeywordError(
            f"The flow is in {unit}. To turn it into mm/day, give the area with area_km2= (--area-km2)."
        )
    return values * _VOLUMES[unit] / (area_km2 * 1000)
