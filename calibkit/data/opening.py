"""Opens a file as a DatedTable: by a reader that recognises it, or else as a workbook or as delimited text."""

import contextvars
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import CalibkitError, NeedsKeywordError, describe, located, warn
from ..filesystem import path_of
from ..registry import registry, resolve
from .dated_table import DatedTable, Hints, table_of, tidy
from .delimited import split_text
from .files import read_head, read_whole
from .guessing.encoding import decode
from .reader import Reader
from .variables import ROLES
from .workbook import is_workbook, split_workbook


@dataclass
class _ReaderCall:
    """A reader at work. It may ask `read_table` for its own file, to have the cells read as any table's are."""

    path: Path
    hints: Hints
    plain: DatedTable | None = None


_reader_call: contextvars.ContextVar[_ReaderCall | None] = contextvars.ContextVar("call", default=None)


def read_table(
    path: Any, *, date_order: str | None = None, missing: Iterable[float | str] = (), sheet: str | None = None
) -> pd.DataFrame:
    """Any dated table, with the file's own columns and values. Codes such as -999 become NaN, with a warning.

    The keywords are those of `read`.
    """
    file, hints, call = path_of(path), Hints(date_order, missing, sheet), _reader_call.get()
    if call and call.path == file:
        users = call.hints
        both = Hints(date_order or users.date_order, [*hints.missing, *users.missing], sheet or users.sheet)
        call.plain = _plain_table(file, both)
        return call.plain.frame
    table = open_table(file, hints)
    warn_of_changes(table)
    return table.frame


def warn_of_changes(table: DatedTable) -> None:
    for note in table.notes:
        warn(f"{table.path}: {note}.")


def open_table(path: Path, hints: Hints) -> DatedTable:
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):  # a pipe can be read only once
            return _plain_table(path, hints)
        head = read_head(path)
        if reader := reader_for(path, head):
            return _from_reader(reader, path, hints)
        _check_readable(head)
        return _plain_table(path, hints)
    except CalibkitError as error:
        raise located(path, error) from error.__cause__


def _plain_table(path: Path, hints: Hints) -> DatedTable:
    raw = read_whole(path)
    cells = split_workbook(raw, hints.sheet) if is_workbook(raw) else split_text(_check_readable(raw))
    del raw
    return tidy(table_of(cells, path, hints), hints)


def _check_readable(raw: bytes) -> str:
    text = "" if is_workbook(raw) else decode(raw)
    if "\0" in text or raw.startswith((b"\x1f\x8b", b"%PDF")):
        raise CalibkitError("This is a binary file, not a text table or a workbook. If it is an archive, unpack it.")
    return text


def reader_for(path: Path, head: bytes) -> Reader | None:
    text = decode(head)
    # A user's reader goes before a bundled one.
    registrations = [
        registration for name in registry().names("readers") for registration in registry().leading("readers", name)
    ]
    for registration in sorted(registrations, key=lambda registration: -registration.precedence):
        try:
            recognised = resolve(registration.declaration, Reader).recognises(text)
        except Exception as error:
            warn(f"The reader {registration.declaration.name} failed on {path} and was passed over: {describe(error)}")
            continue
        if recognised:
            return resolve(registration.declaration.name, Reader)
    return None


def _from_reader(reader: Reader, path: Path, hints: Hints) -> DatedTable:
    call = _ReaderCall(path, hints)
    token = _reader_call.set(call)
    try:
        frame = reader(path)
    except NeedsKeywordError as error:
        raise located(f"The reader {reader.name} failed", error) from error
    except Exception as error:
        raise CalibkitError(f"The reader {reader.name} failed: {describe(error)}") from error
    finally:
        _reader_call.reset(token)
    if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex):
        raise CalibkitError(f"The reader {reader.name} must return a DataFrame indexed by date.")
    facts, plain = frame.attrs, call.plain or DatedTable(path, frame)
    frame = frame.rename(columns=str).rename_axis("date")
    frame.attrs = {}
    table = replace(
        plain,
        frame=frame,
        units={**facts.get("units", {}), **plain.units},  # what the file states goes first
        not_numeric={
            name: cause for name, cause in plain.not_numeric.items() if name in frame.select_dtypes(exclude="number")
        },
        roles=_declared_roles(reader, facts.get("columns", {}), frame),
        form=[f"read as {reader.name}", *plain.form],
    )
    table.area_km2, table.latitude, table.elevation = map(facts.get, ("area_km2", "latitude", "elevation"))
    return tidy(table, hints)


def _declared_roles(reader: Reader, declared: object, frame: pd.DataFrame) -> dict[str, list[str]]:
    """A role whose column this file lacks is left to the usual names."""
    if not isinstance(declared, Mapping) or not declared.keys() <= ROLES.keys():
        raise CalibkitError(f"The reader {reader.name} must key attrs['columns'] by {', '.join(ROLES)}.")
    found = {role: list(frame.filter([names] if isinstance(names, str) else names)) for role, names in declared.items()}
    return {role: names for role, names in found.items() if names}
