"""One file as a dated table, read by a plugin that recognises it or else as delimited text."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import CalibkitError, count, describe, warn
from ..registry import registry, resolve
from .cells import split
from .dates import parse_dates
from .numerals import MISSING_CODES, decimal_mark, parse_numbers
from .reader import Reader
from .text import decode, read_bytes

_HEAD_BYTES = 8192
_NAME_AND_UNIT = re.compile(r"(.+?)\s*[\[(]([^\[(]+)[\])]")


@dataclass(eq=False)
class Table:
    path: Path
    frame: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    not_numeric: dict[str, str] = field(default_factory=dict)  # for a column of text, where that shows
    area_km2: float | None = None
    latitude: float | None = None
    elevation: float | None = None
    notes: list[str] = field(default_factory=list)  # what was changed on the way in


def bare_name(column: str) -> str:
    """A column's name without the unit in brackets."""
    match = _NAME_AND_UNIT.fullmatch(column)
    return match[1] if match else column


def open_table(path: Path) -> Table:
    reader = _reader_for(path)
    raw = b"" if reader else read_bytes(path)
    try:
        table = _from_reader(reader, path) if reader else _from_text(decode(raw), path)
        _sort_out_rows(table)
    except CalibkitError as error:
        raise CalibkitError(f"{path}: {error}") from error.__cause__
    for name in table.frame.select_dtypes("number"):
        coded = table.frame[name].isin(MISSING_CODES)
        if coded.any():
            table.notes.append(
                f"{table.frame[name][coded].iloc[0]:g} in {name} read as missing ({count(coded.sum(), 'row')})"
            )
            table.frame[name] = table.frame[name].mask(coded)
    return table


def _reader_for(path: Path) -> Reader | None:
    if path.exists() and not (path.is_file() or path.is_dir()):  # a pipe can be read only once
        return None
    head = decode(read_bytes(path, _HEAD_BYTES))
    # A user's reader goes before a bundled one.
    claims = [claim for name in registry().names("readers") for claim in registry().leading_claims("readers", name)]
    for claim in sorted(claims, key=lambda claim: -claim.precedence):
        try:
            recognised = resolve(claim.declaration, Reader).recognises(head)
        except Exception as error:
            warn(f"The reader {claim.declaration.name} failed on {path} and was passed over: {describe(error)}")
            continue
        if recognised:
            return resolve(claim.declaration.name, Reader)
    return None


def _from_reader(reader: Reader, path: Path) -> Table:
    try:
        frame = reader(path)
    except Exception as error:
        raise CalibkitError(f"The reader {reader.name} failed: {describe(error)}") from error
    if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex):
        raise CalibkitError(f"The reader {reader.name} must return a DataFrame indexed by date.")
    facts = frame.attrs
    frame = frame.rename(columns=str).rename_axis("date")
    frame.attrs = {}
    table = Table(path, frame, dict(facts.get("units", {})))
    table.area_km2, table.latitude, table.elevation = map(facts.get, ("area_km2", "latitude", "elevation"))
    return table


def _from_text(text: str, path: Path) -> Table:
    cells = split(text)
    dates = parse_dates(cells.columns[cells.date_column], cells.lines)
    kept = [index for index, name in enumerate(cells.names) if name and index != cells.date_column]
    decimal = decimal_mark(cells.columns[index] for index in kept)
    table, columns = Table(path, pd.DataFrame()), {}
    for index in kept:
        name, column = cells.names[index], cells.columns[index]
        if name in columns:
            raise CalibkitError(f"Two columns are called {name!r}. Rename one.")
        values, bad = parse_numbers(column, decimal)
        columns[name] = values if bad is None else np.array(column, dtype=object)
        if bad is not None:
            table.not_numeric[name] = f"{path}: line {cells.lines[bad]}: {column[bad]!r} in {name} is not a number."
        bracketed = _NAME_AND_UNIT.fullmatch(name)
        if unit := (bracketed[2] if bracketed else cells.units[index].strip("-[]() ")):
            table.units[name] = unit
    table.frame = pd.DataFrame(columns, index=dates)
    return table


def _sort_out_rows(table: Table) -> None:
    """Put the rows in order of date, and drop those that only repeat another."""
    frame = table.frame
    if not frame.index.is_unique:
        frame = frame[~frame.reset_index(names="").duplicated().to_numpy()]
        if not frame.index.is_unique:
            repeated = str(frame.index[frame.index.duplicated()][0]).removesuffix(" 00:00:00")
            raise CalibkitError(f"There are two different rows for {repeated}. Remove one.")
        table.notes.append(f"{count(len(table.frame) - len(frame), 'repeated row')} dropped")
    table.frame = frame.sort_index()
