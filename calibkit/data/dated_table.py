"""One file as a dated table, and how cells become one."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ..arrays import Integers, Texts
from ..errors import CalibkitError, NeedsKeywordError, count, finite_number, unknown, warn
from .cells import Cells
from .guessing.dates import ORDERS, is_date_name, looks_like_date, looks_like_time, parse_dates, utc_offset
from .guessing.names import unit_in
from .guessing.numerals import MISSING_CODES, decimal_mark, has_only_thousands, parse_numbers


class Hints:
    """The user's answers to what a file leaves open."""

    def __init__(self, date_order: str | None, missing: Any, sheet: str | None) -> None:
        if date_order is not None and (not isinstance(date_order, str) or date_order not in ORDERS):
            raise CalibkitError(unknown("date order", date_order, ORDERS))
        self.date_order, self.sheet = date_order, sheet
        many = isinstance(missing, Iterable) and not isinstance(missing, str)
        self.missing: list[Any] = list(missing) if many else [] if missing is None else [missing]
        self.words = [item.strip() for item in self.missing if isinstance(item, str)]
        self.codes = [
            *MISSING_CODES,
            *pd.to_numeric(pd.Series([word.replace(",", ".") for word in self.words]), errors="coerce").dropna(),
        ]
        self.codes += [finite_number("A code in missing", item) for item in self.missing if not isinstance(item, str)]


@dataclass(eq=False)
class DatedTable:
    path: Path
    frame: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    not_numeric: dict[str, str] = field(default_factory=dict)  # for a column of text, where that shows
    roles: dict[str, list[str]] = field(default_factory=dict)  # the columns that a reader gives for a role
    area_km2: float | None = None
    latitude: float | None = None
    elevation: float | None = None
    utc_offset: pd.Timedelta | None = None  # of its times of day, if it states one
    time_of_day: pd.Timedelta | None = None  # that all its dates had, and that the frame has dropped
    form: list[str] = field(default_factory=list)  # how the file was found to be written
    notes: list[str] = field(default_factory=list)  # what was changed on the way in

    def numbers(self, name: str) -> pd.Series:
        if name in self.not_numeric:
            raise NeedsKeywordError(
                f"{self.not_numeric[name]} Mend it or, if it marks a gap, name it with missing= (--missing)."
            )
        return self.frame[name]


def table_of(cells: Cells, path: Path, hints: Hints) -> DatedTable:
    layout = cells.layout
    kept = {index: name for index, name in enumerate(layout.names) if name and index not in layout.dates.values()}
    dates, form = parse_dates(
        {part: cells.columns[at] for part, at in layout.dates.items()}, cells.lines, hints.date_order
    )
    timed = next((index for index in kept if looks_like_time(cells.columns[index][0])), None)
    if timed is not None and "date" in layout.dates and not dates.is_unique:
        moments = cells.columns[layout.dates["date"]] + " " + cells.columns[timed]
        dates, form = parse_dates({"date": moments}, cells.lines, hints.date_order)
        del kept[timed]
    decimal = cells.decimal or decimal_mark([cells.columns[index] for index in kept])
    table = DatedTable(path, pd.DataFrame(), form=[*cells.form, *form, *["decimal commas"] * (decimal == ",")])
    if "date" in layout.dates:
        table.utc_offset = utc_offset(cells.columns[layout.dates["date"]])
    columns: dict[str, Any] = {}
    for index, name in kept.items():
        column: Texts = cells.columns[index]
        values, bad = parse_numbers(column, decimal, hints.words)
        if has_only_thousands(column, decimal):
            warn(f"{path}: {column[0]!r} in {name} is read as {values[0]:g}, as the decimal mark is {decimal!r}.")
        if is_date_name(name) and "date" in layout.dates and min(kept) < index < max(kept):
            _check_same_dates(name, column, cells.columns[layout.dates["date"]], cells.lines)
        if name in columns and bad is None and pd.notna(values).any():
            raise CalibkitError(f"Two columns are called {name!r}. Rename one.")
        if name in columns:  # flags, as agencies put beside each series
            name = f"{name} (column {index + 1})"
        columns[name] = values if bad is None else column
        if bad is not None:
            table.not_numeric[name] = (
                f"{path}: line {cells.lines[bad]}: {column[bad][:80]!r} in {name} is not a number."
            )
        if unit := (unit_in(name) or layout.units[index].strip("-[]() ")):
            table.units[name] = unit
    table.frame = pd.DataFrame(columns, index=dates)
    return table


def _check_same_dates(name: str, others: Texts, dates: Texts, lines: Integers) -> None:
    """Series that were pasted side by side may each have brought their own dates."""
    differ = (others != dates) & (others != "")
    if looks_like_date(others[0]) and len(others[0]) == len(dates[0]) and differ.any():
        row = differ.argmax()
        raise CalibkitError(
            f"Line {lines[row]} has two dates, {dates[row]!r} and {others[row]!r} in {name}. "
            "Put each series in a file of its own: files are joined on the date."
        )


def tidy(table: DatedTable, hints: Hints) -> DatedTable:
    """Codes become NaN. The rows are put in order of date, without those that only repeat another."""
    frame = table.frame
    for name in frame.select_dtypes("number"):
        if (coded := frame[name].isin(hints.codes)).any():
            table.notes.append(
                f"{frame[name][coded].iloc[0]:g} in {name} read as missing ({count(coded.sum(), 'row')})"
            )
            frame[name] = frame[name].mask(coded)
    if not frame.index.is_unique:
        frame = frame[~frame.reset_index(names="").duplicated().to_numpy()]
        if not frame.index.is_unique:
            repeated = str(frame.index[frame.index.duplicated()][0]).removesuffix(" 00:00:00")
            raise CalibkitError(f"There are two different rows for {repeated}. Remove one.")
        table.notes.append(f"{count(len(table.frame) - len(frame), 'repeated row')} dropped")
    days = frame.index.tz_localize(None).normalize()
    if len(days) > 1 and (frame.index.tz_localize(None) - days).nunique() == 1:
        table.time_of_day = frame.index.tz_localize(None)[0] - days[0]
        frame = frame.set_axis(days)
    table.frame = frame.sort_index()
    return table
