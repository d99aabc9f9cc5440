"""Splits a text table into its header and rows, past titles, comments and a row of units."""

import csv
import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import CalibkitError
from .dates import looks_like_date
from .units import known_unit

Row = tuple[int, list[str]]  # its line number and its cells

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SEARCHED_LINES = 500
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d")


@dataclass(frozen=True)
class Cells:
    names: list[str]
    units: list[str]  # from a row of units; empty where there is none
    lines: list[int]
    columns: list[tuple[str, ...]]
    date_column: int


def split(text: str) -> Cells:
    if not text.strip():
        raise CalibkitError("The file is empty.")
    if "\0" in text:
        raise CalibkitError("This is not a text table. Save a workbook as CSV, and unpack an archive.")
    lines = _with_serials_as_dates(text).split("\n")
    delimiter, first_line, date_column = _first_dated_row(lines)
    rows = list(_rows(lines, delimiter))
    names, units, header_line = _header([row for row in rows if row[0] < first_line], first_line)
    body = [
        (line, cells)
        for line, cells in rows
        if line > header_line and not _is_comment(cells) and cells not in (names, units)
    ]
    if date_column == 1 and all(len(cells) == len(names) + 1 and cells[0].isdigit() for _, cells in body):
        names, units = ["", *names], ["", *units]  # R writes row numbers without a header cell
    for line, cells in body:
        if any(cells[len(names) :]) or (delimiter == " " and len(cells) < len(names)):
            raise CalibkitError(
                f"Line {line} has {len(cells)} cells, but the header on line {header_line} has {len(names)}."
            )
    columns = list(zip(*(_padded(cells, len(names)) for _, cells in body), strict=True))
    return Cells(names, _padded(units, len(names)), [line for line, _ in body], columns, date_column)


def _with_serials_as_dates(text: str) -> str:
    """A spreadsheet may save a date as its count of days. Only a first column called date is taken for such."""
    if not re.search(r'^"?date"?[,;\t].*\n"?\d{5}"?[,;\t]', text, re.IGNORECASE | re.MULTILINE):
        return text
    origin = datetime.date(1899, 12, 30)
    serial = re.compile(r'^"?(\d{5})"?(?=[,;\t])', re.MULTILINE)
    return serial.sub(lambda match: str(origin + datetime.timedelta(int(match[1]))), text)


def _first_dated_row(lines: list[str]) -> tuple[str, int, int]:
    """The delimiter, and the line and column of the first date that starts the data."""
    for index, line in enumerate(lines[:_SEARCHED_LINES]):
        for delimiter in _DELIMITERS:
            if delimiter == " " and any(other in line for other in "\t;|"):
                continue
            cells = next(_rows([line], delimiter), (0, [""]))[1]
            dated = [column for column, cell in enumerate(cells) if looks_like_date(cell)]
            others = [cell for cell in cells if not looks_like_date(cell)]
            if dated and others and not _is_comment(cells) and _numbers_follow(lines, index, delimiter):
                return delimiter, index + 1, dated[0]
    raise CalibkitError(
        "Found no rows of a date and numbers. The file needs a header such as date,precip,temp,pet,flow "
        "and dates such as 2000-01-31."
    )


def _numbers_follow(lines: list[str], index: int, delimiter: str) -> bool:
    """Whether the next row has numbers, as a header under a title with a date in it does not."""
    below = [cells for _, cells in _rows(lines[index + 1 : index + 9], delimiter) if not _is_comment(cells)]
    return not below or any(map(looks_like_date, below[0])) or _is_damaged(below[0])


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    # A stray quotation mark in a comment would swallow the lines after it.
    safe = (line.replace('"', "") if line.startswith("#") else line for line in lines)
    ended = (f"{line.strip() if delimiter == ' ' else line}\n" for line in safe)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells]
            if any(stripped):
                yield reader.line_num, stripped
    except csv.Error as error:
        raise CalibkitError(f"Cannot split line {reader.line_num}: {error}. Is a quotation mark left open?") from None


def _header(above: list[Row], first_line: int) -> tuple[list[str], list[str], int]:
    """The names, the units and the names' line, from the rows above the data."""
    wordy = [(line, cells) for line, cells in above if cells[1:] and not _is_damaged(cells)]
    of_units = [row for row in wordy if _is_units(row[1])]
    of_names = [row for row in wordy if row not in of_units]
    candidates = [row for row in of_names if not _is_comment(row[1])] or of_names
    if not candidates:
        raise CalibkitError(f"There is no header above line {first_line}. Add one, such as date,precip,temp,pet,flow.")
    line, names = candidates[-1]
    units = next((cells for at, cells in of_units if at > line), [])
    return [names[0].lstrip("# "), *names[1:]], units, line


def _is_damaged(cells: list[str]) -> bool:
    """A row of data whose date cannot be read. Whole numbers alone may be names, as pandas gives to runs."""
    return any(_NUMERIC.fullmatch(cell) and not cell.isdigit() for cell in cells) or cells[0][:1].isdigit()


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells[1:] if cell.strip("-")]
    return 2 * sum(known_unit(cell) is not None and cell not in "CFKcfk" for cell in filled) >= len(filled)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not re.match("#(N/A|##|[A-Z/0]+[!?])", cells[0])


def _padded(cells: list[str], size: int) -> list[str]:
    return cells[:size] + [""] * (size - len(cells))
