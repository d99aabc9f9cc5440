"""Reads files into a Catchment: decides which column is what, and converts the units."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..errors import CalibkitError, unknown, warn
from .catchment import ROLES, Catchment, checked_area, sub_daily
from .table import Table, bare_name, open_table
from .units import convert, known_unit

File = str | os.PathLike[str]
Source = tuple[Table, str]  # a table and one of its columns

_OTHER_NAMES = {
    "precip": ("precipitation", "prec", "prcp", "rain", "rainfall", "p"),
    "temp": ("temperature", "tmean", "tavg", "tair", "t"),
    "pet": ("etp", "pe", "potential evapotranspiration"),
    "flow": ("discharge", "streamflow", "runoff", "qobs", "q"),
}


def read_table(path: File) -> pd.DataFrame:
    """Any dated table, with the file's own columns and values. Codes such as -999 become NaN, with a warning."""
    table = open_table(_path(path))
    for note in table.notes:
        warn(f"{path}: {note}.")
    return table.frame


def read(
    path: File | Sequence[File],
    *,
    area_km2: float | None = None,
    latitude: float | None = None,
    elevation: float | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Catchment:
    """Read a daily record from a file, or from several that are joined on the date.

    `columns` and `units` are keyed by precip, temp, pet or flow, and are needed only where the file does not say.
    A flow in volumes needs `area_km2`. With `latitude`, a missing pet is computed from temp.
    """
    tables = [open_table(_path(item)) for item in (path if isinstance(path, list | tuple) else [path])]
    if not tables:
        raise CalibkitError("No file was given.")
    columns, units = _by_role("columns", columns), _by_role("units", units)
    area_km2 = checked_area(_first(area_km2, *(table.area_km2 for table in tables)))
    latitude = _first(latitude, *(table.latitude for table in tables))
    elevation = _first(elevation, *(table.elevation for table in tables))

    sources = _sources(tables, columns)
    if unused := sorted(units.keys() - sources.keys()):
        raise CalibkitError(
            f"A unit was given for {unused[0]}, but no column holds it. Name one with columns= (--column)."
        )
    notes = [f"{table.path.name}: {note}" for table in tables for note in table.notes]
    series = {}
    for role, (table, name) in sources.items():
        if name in table.not_numeric:
            raise CalibkitError(f"{table.not_numeric[name]} Mend it, or leave the cell empty.")
        stated = units.get(role, table.units.get(name))
        unit = stated or ("degC" if role == "temp" else "mm/day")
        series[role] = convert(_by_day(table, name), role, unit, area_km2)
        notes.append(f"{role} from {name!r} in {table.path.name}, {'in' if stated else 'taken as'} {known_unit(unit)}")
    for table in tables:
        for name in table.frame.select_dtypes(["number", "bool"]):
            if (table, name) not in sources.values():
                series[_free_name(name, series)] = _by_day(table, name)

    data = Catchment(_joined(series, sources), area_km2=area_km2, latitude=latitude, elevation=elevation)
    data.notes[:0] = notes
    if "flow" in sources and "flow" not in units and sources["flow"][1] not in sources["flow"][0].units:
        _check_flow_is_a_depth(data.frame)
    return data


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise CalibkitError(f"Expected the path of a file, not {type(given).__name__}.")
    return Path(given).expanduser()


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _by_role(what: str, given: Mapping[str, str] | None) -> Mapping[str, str]:
    if not isinstance(given or {}, Mapping):
        raise CalibkitError(f"{what} must be a mapping such as {{'flow': ...}}, not {given!r}.")
    for role in given or {}:
        if role not in ROLES:
            raise CalibkitError(f"In {what}: {unknown('role', role, ROLES)}")
    return {role: str(value) for role, value in (given or {}).items()}


def _sources(tables: list[Table], columns: Mapping[str, str]) -> dict[str, Source]:
    """The column for each role that has one."""
    every = [(table, name) for table in tables for name in table.frame.columns]

    def called(*names: str) -> list[Source]:
        return [(table, name) for table, name in every if {name.lower(), bare_name(name).lower()} & set(names)]

    named = {role: [s for s in every if s[1] == name] or called(name.lower()) for role, name in columns.items()}
    taken = [source for found in named.values() for source in found]
    sources = {}
    for role in ROLES:
        if role in named and not named[role]:
            raise CalibkitError(unknown("column", columns[role], (name for _, name in every)))
        found = named.get(role) or [
            source for source in called(role) or called(*_OTHER_NAMES[role]) if source not in taken
        ]
        if len(found) > 1:
            rivals = " and ".join(f"{name!r} in {table.path.name}" for table, name in found)
            raise CalibkitError(
                f"{rivals} could each be {role}. Choose with columns= (--column {role}=NAME), or rename one."
            )
        if found:
            sources[role] = found[0]
    return sources


def _by_day(table: Table, name: str) -> pd.Series:
    days = table.frame.index.tz_localize(None).normalize()
    if not days.is_unique:
        repeated = days[days.duplicated()][0]
        raise CalibkitError(
            f"{table.path}: {sub_daily(table.frame.index)}, but it has several for {repeated:%Y-%m-%d}."
        )
    return table.frame[name].set_axis(days)


def _free_name(name: str, series: Mapping[str, object]) -> str:
    while name in series or name in (*ROLES, "date"):
        name += "_other"
    return name


def _joined(series: dict[str, pd.Series], sources: Mapping[str, Source]) -> pd.DataFrame:
    """All series, over the days that the files of forcing share. Flow outside them cannot be simulated."""
    frame = pd.DataFrame(series).sort_index()
    spans = [series[role].index for role in sources if role != "flow"]
    if not spans:
        return frame
    shared = frame.loc[max(days[0] for days in spans) : min(days[-1] for days in spans)]
    if shared.empty or ("flow" in series and shared.index.intersection(series["flow"].index).empty):
        raise CalibkitError("The files have no date in common.")
    return shared


def _check_flow_is_a_depth(frame: pd.DataFrame) -> None:
    if "precip" in frame and frame["flow"].mean() > 2 * frame["precip"].mean():
        raise CalibkitError(
            f"The flow has no stated unit. As mm/day its mean, {frame['flow'].mean():.4g}, would be over twice that of "
            f"the precipitation, {frame['precip'].mean():.4g}. Give its unit with units= (--unit flow=m3/s)."
        )
