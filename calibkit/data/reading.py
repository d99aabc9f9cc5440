"""Reads files into a Catchment: joins them, and converts the units."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..errors import CalibkitError, NeedsKeywordError, located, unknown, warn
from ..filesystem import path_of
from .bands import LAPSE_RATE, PRECIP_GRADIENT
from .catchment import BandsGiven, Catchment, Hypsometry, check_possible, checked_area
from .dated_table import DatedTable, Hints
from .filling import Fill
from .guessing.names import bare_name, role_of
from .joining import end_to_end, finer_step, forcing_on_every_step, joined, on_one_clock, on_steps_of, record_step
from .observations import settle
from .opening import open_table
from .overview import warn_of_closing_zeros
from .roles import Source, find_sources, has_a_usual_name, is_a_guess
from .stamps import SPOT, are_sparse, spread
from .timesteps import Timestep, timestep_of
from .units import conversion, convert, unit_at
from .variables import FLUX, ROLES, usual_unit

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
    bands: BandsGiven = None,
    hypsometry: Hypsometry = None,
    lapse_rate: float = LAPSE_RATE,
    precip_gradient: float = PRECIP_GRADIENT,
    stamps: Mapping[str, str] | None = None,
) -> Catchment:
    """Read a record from a text table or a workbook, or from several that are joined on the date.

    `columns` and `units` are keyed by precip, temp, pet or flow, and are needed only where the file does not say.
    Any other key names a column after the model output that it observes, as in `columns={"snow_pack": "swe"}`.
    A flow in volumes needs `area_km2`. With `latitude`, a missing pet is computed from temp. `date_order` is "dmy",
    "mdy" or "ymd". `missing` lists further codes or words for a missing value. The rest are as for `Catchment`.
    """
    place = {"area_km2": area_km2, "latitude": latitude, "elevation": elevation}
    of_bands = {"bands": bands, "hypsometry": hypsometry, "lapse_rate": lapse_rate, "precip_gradient": precip_gradient}
    hints = Hints(date_order, missing, sheet)
    return read_with_origins(path, hints, columns, units, fill=fill, stamps=stamps, **place, **of_bands)[0]


def read_with_origins(
    path: File | Sequence[File],
    hints: Hints,
    columns: Mapping[str, str | None] | None,
    units: Mapping[str, str] | None,
    **keywords: Any,
) -> tuple[Catchment, list[Origin]]:
    """The `keywords` are those of Catchment."""
    columns, units = by_variable("columns", columns), by_variable("units", units)
    files = [open_table(path_of(item), hints) for item in (path if isinstance(path, list | tuple) else [path])]
    if not files:
        raise CalibkitError("No file was given.")
    for fact in ("area_km2", "latitude", "elevation"):
        keywords[fact] = _first(keywords[fact], *(getattr(table, fact) for table in files))
    area_km2 = checked_area(keywords["area_km2"])

    tables = end_to_end(on_one_clock(files))
    sources = find_sources(tables, _with_observed(tables, columns, units))
    if unused := sorted(units.keys() - sources.keys()):
        raise NeedsKeywordError(
            f"A unit was given for {unused[0]}, but no column holds it. Name one with columns= (--column)."
        )
    forcing = [found[0].table for role, found in sources.items() if role in ROLES and role != "flow"]
    step, first = record_step([source.table for source in sources.get("precip", [])] or forcing or tables)
    series, origins, own_units, notes = {}, [], {}, []
    stamps = keywords["stamps"] = by_variable("stamps", keywords.get("stamps"))
    for role, found in list(sources.items()):
        try:
            values, described, own_units[role] = _converted(role, found, units.get(role), area_km2, step)
            finer = finer_step(found[0].table, step)
            own = finer or step
            if stamps.get(role) == "end" and own.mean_days < 1 and not are_sparse(values.dropna().index, step):
                values = values.shift(-1, freq=str(own))  # before the join, so that the forcing keeps its last step
                notes.append(f"{role} moved back by a step, as it was dated by the end of each")
                del stamps[role]
            elif finer:
                stamps.pop(role, None)
            series[role] = on_steps_of(step, first, values, found[0].table, is_flux=own_units[role] == FLUX)
            origins += described
        except CalibkitError as error:
            if role in columns or role in units or (role in ROLES and not is_a_guess(role, found[0])):
                raise
            if role in ("precip", "flow"):
                raise NeedsKeywordError(f"{error} To do without it, give --column {role}=none.") from None
            if role in ROLES:
                warn(f"The record is read without its {role}, which a model may not need. {error}")
            del sources[role]
    for role in [role for role in ("temp", "pet") if role in sources]:
        fill, unit = keywords.get("fill"), units.get(role) or sources[role][0].unit
        is_filled = role in fill if isinstance(fill, Mapping) else fill is not None
        series[role], how = forcing_on_every_step(series[role], role, step, unit, stamps.pop(role, None), is_filled)
        notes += how
    renamed = [f[0] for role, f in sources.items() if role in columns or f[0].name == role or has_a_usual_name(f[0])]
    for table in tables:
        for name in table.frame.select_dtypes(["number", "bool"]):
            if (table, name) not in renamed:
                series[_free_name(name, series)] = on_steps_of(step, first, table.frame[name], table, is_flux=False)

    try:
        data = Catchment(joined(series, [role for role in sources if role in ROLES], step), **keywords)
    except CalibkitError as error:
        raise located(", ".join(str(table.path) for table in files), error) from None
    data.units = {name: unit for name, unit in own_units.items() if unit and unit != usual_unit(name)}
    data.notes[:0] = [
        *(f"{table.path.name}: {', '.join(table.form + table.notes)}" for table in files if table.form + table.notes),
        *(_note([origin for origin in origins if origin.role == role], len(tables) > 1) for role in sources),
        *notes,
    ]
    for role, (source, *_) in sources.items():
        if role == "flow" or role not in ROLES:
            in_own_file = (
                bool(forcing)
                and source.table not in forcing
                and source.table.frame[source.name].count() > 0.6 * len(source.table.frame)
            )
            settle(data, role, in_own_file=in_own_file, unit=units.get(role) or source.unit)
    if "flow" in sources:
        if not any(origin.stated for origin in origins if origin.role == "flow"):
            _check_flow_is_a_depth(data)
        data.notes += warn_of_closing_zeros(data.frame["flow"])
    return data, origins


def _with_observed(tables: list[DatedTable], columns: dict[str, Any], units: dict[str, Any]) -> dict[str, Any]:
    """A column that has the name of a model's output observes it without being named in `columns`."""
    free = {bare_name(name): name for table in tables for name in table.frame.select_dtypes("number")}
    named = {name.lower() for name in columns.values() if name}
    own = {bare: name for bare, name in free.items() if not named & {bare.lower(), name.lower()} and bare not in ROLES}
    return {
        bare: name for bare, name in own.items() if bare in units or (usual_unit(bare) and not role_of(bare))
    } | columns


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def by_variable(what: str, given: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(given or {}, Mapping):
        raise CalibkitError(f"{what} must be a mapping such as {{'flow': ...}}, not {given!r}.")
    for name in given or {}:
        if name not in ROLES and (not isinstance(name, str) or not name.isidentifier() or _resembles_a_role(name)):
            raise CalibkitError(f"In {what}: {unknown('role', name, ROLES)} Or give the name of a model's output.")
    return {name: None if value is None else str(value) for name, value in (given or {}).items()}


def _resembles_a_role(name: str) -> bool:
    match = role_of(name)
    misspelt = any(sorted(name.lower()) == sorted(role) or name.lower() in (role[:-1], f"{role}s") for role in ROLES)
    return misspelt or name == "date" or (match is not None and match.role in ROLES and match.rank < 2)


def _converted(
    role: str, found: list[Source], given: str | None, area_km2: float | None, step: Timestep
) -> tuple[pd.Series, list[Origin], str | None]:
    """Of two columns, the mean. The last value is the unit that it now has."""
    values, origins, step = [], [], finer_step(found[0].table, step) or step
    for source in found:
        stated = given or source.unit or found[0].unit or found[-1].unit
        unit = stated or {FLUX: "mm", None: ""}.get(usual_unit(role), usual_unit(role)) or ""
        numbers = source.table.numbers(source.name)
        try:
            converted, now = convert(numbers.astype(float), role, unit, area_km2, step)
            if role != "flow" and role in ROLES and is_a_guess(role, source):
                check_possible(role, converted.to_numpy(), numbers.index)
        except (CalibkitError, TypeError, ValueError) as error:
            raise located(source, error) from None
        values.append(converted)
        known = (unit_at(unit, step) if now in (FLUX, "degC") else unit) or "its own unit"
        known = "fractions" if known == "-" else known
        how = conversion(unit, area_km2, step) if now in (FLUX, "degC") else f"to {now}" * (now != unit)
        origins.append(Origin(role, source.name, source.table.path.name, known, bool(stated), how))
    return pd.Series(sum(values) / len(values), name=found[0].name), origins, now or None


def _note(origins: list[Origin], name_file: bool) -> str:
    first = origins[0]
    names = " and ".join(repr(origin.column) for origin in origins)
    place = f"{'the mean of ' * (len(origins) > 1)}{names}{f' in {first.file}' * name_file}"
    return f"{first.role} from {place}, {'in' if first.stated else 'taken as'} {first.unit}"


def _free_name(name: str, series: Mapping[str, object]) -> str:
    while name in series or name in (*ROLES, "date"):
        name += "_other"
    return name


def _check_flow_is_a_depth(data: Catchment) -> None:
    if "precip" not in data.frame:
        return
    step, flows = timestep_of(data.frame.index), spread(data.frame["flow"], data.stamps.get("flow", SPOT))
    flow, precip = float(flows.mean()), float(data.frame["precip"].mean())
    finding = (
        f"The flow has no stated unit. As {step.depth_unit} its mean, {flow:.4g}, would be over "
        f"{'twice ' * (flow > 2 * precip)}that of the precipitation, {precip:.4g}. "
        "Give its unit with units= (--unit flow=m3/s)."
    )
    if flow > 2 * precip:
        raise NeedsKeywordError(finding)
    if flow > precip and flows.count() * step.mean_days >= 365:  # within a year, the stores can supply the rest
        warn(finding)
