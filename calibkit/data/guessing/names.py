"""What a column's name says of its role and its unit."""

import functools
import re
from typing import NamedTuple

from ..units import known_unit

# A name of the first kind goes before one of the second, and the role's own name before both.
_USUAL = {
    "precip": ("precipitation", "prec", "prcp", "rain", "rainfall", "p"),
    "temp": ("temperature", "tmean", "tavg", "tair", "t"),
    "pet": ("etp", "pe", "potential evapotranspiration"),
    "flow": ("discharge", "streamflow", "runoff", "qobs", "q"),
}
_FURTHER = {
    "precip": ("ppt", "pcp", "pr", "ptot"),
    "temp": ("tas", "tave", "airtemp", "t2m"),
    "pet": ("et0", "eto", "epot", "etpot", "potevap", "potential evaporation", "potential et", "turc"),
    "flow": ("stream flow", "river flow", "discharge spec", "specific discharge"),
    "tmin": ("tmin", "tn", "tasmin", "min t", "min temp", "min temperature", "minimum temperature"),
    "tmax": ("tmax", "tx", "tasmax", "max t", "max temp", "max temperature", "maximum temperature"),
}
_FILLERS = {"air", "average", "avg", "daily", "mean", "obs", "observed", "sum", "total"}
# These are units only after such a name: Q_in is an inflow, and run_c the third run.
_VAGUE_SUFFIXES = {"in": ("precip", "pet"), **dict.fromkeys("cfk", ("temp", "tmin", "tmax"))}
_BRACKETED_UNIT = re.compile(r"(.+?)\s*[\[(\uff08]([^\[(\uff08]+)[\])\uff09]")  # full-width brackets too
_LONGEST = 200


class RoleMatch(NamedTuple):
    role: str  # or tmin, or tmax
    rank: int  # the lowest wins


def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W_]+", name.lower())) - _FILLERS


_BY_WORDS = {_words(name): role for role in _FURTHER for name in (role, *_USUAL.get(role, ()), *_FURTHER[role])}


def bare_name(column: str) -> str:
    """A column's name without the unit in brackets."""
    match = _BRACKETED_UNIT.fullmatch(column) if len(column) < _LONGEST else None
    return match[1] if match else column


@functools.lru_cache(maxsize=1024)
def role_of(column: str) -> RoleMatch | None:
    name = bare_name(column).lower()
    for role, usual in _USUAL.items():
        if name == role or name in usual:
            return RoleMatch(role, int(name != role))
    further = _BY_WORDS.get(_words(name)) or _BY_WORDS.get(_words(_name_and_suffix(column)[0]))
    return RoleMatch(further, 2) if further else None


def unit_in(column: str) -> str | None:
    """What stands in brackets after the name, or else a known unit that it ends in, as in flow_m3s."""
    bare = bare_name(column)
    return column[len(bare) :].strip()[1:-1] if bare != column else _name_and_suffix(column)[1]


def _name_and_suffix(column: str) -> tuple[str, str | None]:
    for cut in range(1, len(column) if len(column) < _LONGEST else 0):
        stem, suffix = column[:cut], column[cut:]
        role, unit = _BY_WORDS.get(_words(stem)), known_unit(suffix)
        apart = not stem[-1].isalnum() or role == "flow" or (role and suffix.startswith("mm"))
        fitting = _VAGUE_SUFFIXES.get(suffix.lower())
        if unit and apart and suffix[0] not in " _-.,/" and (fitting is None or role in fitting):
            return stem, unit
    return column, None
