"""Reads files into a Catchment: joins them, and converts the units."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ..errors import CalibkitError, NeedsKeywordError, located, unknown, warn
from ..filesystem import path_of
from .catchment import ROLES, Catchment, check_possible, checked_area, sub_daily
from .dated_table import DatedTable, Hints
from .filling import Fill
from .opening import open_table
from .overview import warn_of_closing_zeros
from .roles import Source, find_sources, has_a_usual_name, is_a_guess
from .units import conversion, convert, known_unit

File = str | os.PathLike[str]


class Origin(NamedTuple):
    """Where a role's values came from."""

    role: str
    column: str
    file: str
    unit: str
    stated: bool  # or else assumed
    conversion: str


def read(
    path: File | Sequence[File],
    *,
    area_km2: float | None = None,
    latitude: float | None = None,
    elevation: float | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    date_order: str | None = None,
    missing: Iterable[float | str] = (),
    sheet: str | None = None,
    fill: Fill = None,
) -> Catchment:
    """Read a daily record from a text table or a workbook, or from several that are joined on the date.

    `columns` and `units` are keyed by precip, temp, pet or flow, and are needed only where the file does not say.
    A flow in volumes needs `area_km2`. With `latitude`, a missing pet is computed from temp. `date_order` is "dmy",
    "mdy" or "ymd". `missing` lists further codes or words for a missing value. `fill` is as for `Catchment`.
    """
    hints = Hints(date_order, missing, sheet)
    return read_with_origins(path, hints, area_km2, latitude, elevation, columns, units, fill)[0]


def read_with_origins(
    path: File | Sequence[File],
    hints: Hints,
    area_km2: float | None,
    latitude: float | None,
    elevation: float | None,
    columns: Mapping[str, str | None] | None,
    units: Mapping[str, str] | None,
    fill: Fill,
) -> tuple[Catchment, list[Origin]]:
    columns, units = _by_role("columns", columns), _by_role("units", units)
    files = [open_table(path_of(item), hints) for item in (path if isinstance(path, list | tuple) else [path])]
    if not files:
        raise CalibkitError("No file was given.")
    area_km2 = checked_area(_first(area_km2, *(table.area_km2 for table in files)))
    latitude = _first(latitude, *(table.latitude for table in files))
    elevation = _first(elevation, *(table.elevation for table in files))

    tables = _end_to_end([_daily(table) for table in files])
    sources = find_sources(tables, columns)
    if unused := sorted(units.keys() - sources.keys()):
        raise NeedsKeywordError(
            f"A unit was given for {unused[0]}, but no column holds it. Name one with columns= (--column)."
        )
    series, origins = {}, []
    for role, found in list(sources.items()):
        try:
            series[role], described = _converted(role, found, units.get(role), area_km2)
            origins += described
        except CalibkitError as error:
            if role in columns or role in units or not is_a_guess(role, found[0]):
                raise
            if role in ("precip", "flow"):
                raise NeedsKeywordError(f"{error} To do without it, give --column {role}=none.") from None
            warn(f"The record is read without its {role}, which a model may not need. {error}")
            del sources[role]
    renamed = [found[0] for role, found in sources.items() if role in columns or has_a_usual_name(found[0])]
    for table in tables:
        for name in table.frame.select_dtypes(["number", "bool"]):
            if (table, name) not in renamed:
                series[_free_name(name, series)] = table.frame[name]

    try:
        data = Catchment(_joined(series, sources), area_km2=area_km2, latitude=latitude, elevation=elevation, fill=fill)
    except CalibkitError as error:
        raise located(", ".join(str(table.path) for table in files), error) from None
    data.notes[:0] = [
        *(f"{table.path.name}: {', '.join(table.form + table.notes)}" for table in files if table.form + table.notes),
        *(_note([origin for origin in origins if origin.role == role], len(tables) > 1) for role in sources),
    ]
    if "flow" in sources:
        if not origins[-1].stated:
            _check_flow_is_a_depth(data.frame)
        data.notes += warn_of_closing_zeros(data.frame["flow"])
    return data, origins


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _by_role(what: str, given: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(given or {}, Mapping):
        raise CalibkitError(f"{what} must be a mapping such as {{'flow': ...}}, not {given!r}.")
    for role in given or {}:
        if role not in ROLES:
            raise CalibkitError(f"In {what}: {unknown('role', role, ROLES)}")
    return {role: None if value is None else str(value) for role, value in (given or {}).items()}


def _daily(table: DatedTable) -> DatedTable:
    days = table.frame.index.tz_localize(None).normalize()
    if not days.is_unique:
        repeated = days[days.duplicated()][0]
        raise CalibkitError(
            f"{table.path}: {sub_daily(table.frame.index)}, but it has several for {repeated:%Y-%m-%d}."
        )
    return replace(table, frame=table.frame.set_axis(days))


def _end_to_end(tables: list[DatedTable]) -> list[DatedTable]:
    """Files with the same columns and units, and no day in common, are parts of one table."""
    wholes: list[DatedTable] = []
    for table in tables:
        for index, whole in enumerate(wholes):
            alike = set(whole.frame) == set(table.frame) and whole.units == table.units
            if alike and whole.frame.index.intersection(table.frame.index).empty:
                frame = pd.concat([whole.frame, table.frame]).sort_index()
                wholes[index] = replace(whole, frame=frame, not_numeric=table.not_numeric | whole.not_numeric)
                break
        else:
            wholes.append(table)
    return wholes


def _converted(
    role: str, found: list[Source], given: str | None, area_km2: float | None
) -> tuple[pd.Series, list[Origin]]:
    """Of two columns, the mean."""
    values, origins = [], []
    for source in found:
        stated = given or source.unit or found[0].unit or found[-1].unit
        unit = stated or ("degC" if role == "temp" else "mm/day")
        numbers = source.table.numbers(source.name)
        try:
            values.append(convert(numbers.astype(float), role, unit, area_km2))
            if role != "flow" and is_a_guess(role, source):
                check_possible(role, values[-1].to_numpy(), numbers.index)
        except (CalibkitError, TypeError, ValueError) as error:
            raise located(source, error) from None
        file, known = source.table.path.name, str(known_unit(unit))
        origins.append(Origin(role, source.name, file, known, bool(stated), conversion(unit, area_km2)))
    return sum(values) / len(values), origins


def _note(origins: list[Origin], name_file: bool) -> str:
    first = origins[0]
    names = " and ".join(repr(origin.column) for origin in origins)
    place = f"{'the mean of ' * (len(origins) > 1)}{names}{f' in {first.file}' * name_file}"
    return f"{first.role} from {place}, {'in' if first.stated else 'taken as'} {first.unit}"


def _free_name(name: str, series: Mapping[str, object]) -> str:
    while name in series or name in (*ROLES, "date"):
        name += "_other"
    return name


def _joined(series: dict[str, pd.Series], sources: Mapping[str, object]) -> pd.DataFrame:
    """All series, over the days that the files of forcing share. Flow outside them cannot be simulated."""
    if not series:
        raise CalibkitError("There is no column of numbers.")
    frame = pd.DataFrame(series).sort_index()
    spans = [series[role].index for role in sources if role != "flow"]
    if not spans:
        return frame
    shared = frame.loc[max(days[0] for days in spans) : min(days[-1] for days in spans)]
    if shared.empty or ("flow" in series and shared.index.intersection(series["flow"].index).empty):
        raise CalibkitError("The files have no date in common.")
    return shared


def _check_flow_is_a_depth(frame: pd.DataFrame) -> None:
    if "precip" not in frame:
        return
    flow, precip = float(frame["flow"].mean()), float(frame["precip"].mean())
    finding = (
        f"The flow has no stated unit. As mm/day its mean, {flow:.4g}, would be over {'twice ' * (flow > 2 * precip)}"
        f"that of the precipitation, {precip:.4g}. Give its unit with units= (--unit flow=m3/s)."
    )
    if flow > 2 * precip:
        raise NeedsKeywordError(finding)
    if flow > precip and frame["flow"].count() >= 365:  # within a year, the stores can supply the rest
        warn(finding)
