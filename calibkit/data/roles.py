"""Decides which column, among those of all files, has which role."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import CalibkitError, NeedsKeywordError, unknown, warn
from .dated_table import DatedTable
from .guessing.names import bare_name, role_of
from .units import is_depth, unit_at
from .variables import ROLES

_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1257")


class Source(NamedTuple):
    table: DatedTable
    name: str

    @property
    def unit(self) -> str | None:
        return self.table.units.get(self.name)

    def __str__(self) -> str:
        return f"{self.name!r} in {self.table.path.name}"


def find_sources(tables: Sequence[DatedTable], columns: Mapping[str, str | None]) -> dict[str, list[Source]]:
    """For each role that has any, and each variable in `columns`: a column, or for temp a minimum and a maximum."""
    every = [Source(table, name) for table in tables for name in table.frame.columns]
    named = {role: _called(name, every) for role, name in columns.items()}
    free = [source for source in every if not any(source in found for found in named.values())]
    sources = {role: _only(role, named[role]) if role in named else _usual(role, free) for role in ROLES}
    if "temp" not in named and not any(table.frame[name].count() for table, name in sources["temp"]):
        extremes = [_candidates(extreme, free) for extreme in ("tmin", "tmax")]
        sources["temp"] = (
            [*extremes[0], *extremes[1]] if all(len(found) == 1 for found in extremes) else sources["temp"]
        )
    sources |= {name: _only(name, found) for name, found in named.items() if name not in ROLES}
    return {role: found for role, found in sources.items() if found}


def is_a_guess(role: str, source: Source) -> bool:
    """Whether a column got its role from a further name, or as one of two extremes."""
    match = role_of(source.name)
    return source.name not in source.table.roles.get(role, ()) and match is not None and match.rank > 1


def has_a_usual_name(source: Source) -> bool:
    """Any other column also keeps its own name, so that learning a new name takes no column from a user's script."""
    match = role_of(source.name)
    return match is not None and match.rank <= 1


def _called(name: str | None, every: list[Source]) -> list[Source]:
    """`file.csv:Q` tells apart the columns of one name in two files."""
    if name is None:
        return []
    # Any code page is read as the Western one.
    spellings = {
        name.lower(),
        *(name.encode(page, "replace").decode("cp1252", "replace").lower() for page in _CODE_PAGES),
    }
    found = [source for source in every if name in (source.name, f"{source.table.path.name}:{source.name}")] or [
        source for source in every if spellings & {source.name.lower(), bare_name(source.name).lower()}
    ]
    if not found and name.lower() != "none":
        raise CalibkitError(unknown("column", name, (source.name for source in every)))
    return found


def _usual(role: str, free: list[Source]) -> list[Source]:
    ranks = _candidates(role, free)
    chosen = _only(role, [source for source, rank in ranks.items() if rank == min(ranks.values())])
    for rival in ranks:
        if rival not in chosen and rival.name not in rival.table.not_numeric and not _same(chosen[0], rival):
            warn(f"{chosen[0]} was taken as {role}, and not {rival}. Choose with columns= (--column {role}=NAME).")
    return chosen


def _candidates(role: str, free: list[Source]) -> dict[Source, int]:
    ranks = {}
    for source in free:
        match, declared = role_of(source.name), source.table.roles
        if source.name in declared.get(role, ()):
            ranks[source] = int(source.name != role)
        elif match and match.role == role and (role not in declared or match.rank == 0):
            ranks[source] = match.rank
    return ranks


def _only(role: str, found: list[Source]) -> list[Source]:
    """Of one flow in several units, that in mm/day needs no area."""
    found = sorted(found, key=lambda source: not is_depth(source.unit or ""))
    if not all(_same(found[0], other) for other in found[1:]):
        example = (
            "NAME" if len({source.name for source in found}) > 1 else f"{found[0].table.path.name}:{found[0].name}"
        )
        raise NeedsKeywordError(
            f"{' and '.join(map(str, found))} could each be {role}. Choose with columns= (--column {role}={example})."
        )
    return found[:1]


def _same(chosen: Source, other: Source) -> bool:
    """Whether `other` has nothing that `chosen` lacks, and differs by its unit and its rounding alone."""
    pair = [source.table.frame[source.name] for source in (chosen, other)]
    if not all(map(pd.api.types.is_numeric_dtype, pair)):
        return False
    b, a = (series.to_numpy(dtype=float) for series in pair[1].dropna().align(pair[0], join="left"))
    a, b = a[~np.isnan(a)], b[~np.isnan(a)]
    if len(a) < 0.9 * pair[1].count():
        return False
    if np.array_equal(a, b):
        return True
    if unit_at(chosen.unit or "") == unit_at(other.unit or "") or not (chosen.unit and a.sum() > 0 < b.sum()):
        return False
    factor = a.sum() / b.sum()
    return bool((np.abs(a - factor * b) <= 0.01 * a + _last_digit(a) + factor * _last_digit(b)).all())


def _last_digit(values: Floats) -> float:
    return next((10.0**-digits for digits in range(7) if np.allclose(values.round(digits), values, 0, 1e-9)), 0.0)
