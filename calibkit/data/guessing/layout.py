"""Finds the header, the units and the dates among the opening rows, past titles and comments."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import CalibkitError
from ..units import known_unit
from .dates import date_parts, is_date_name, looks_like_date, looks_like_serial
from .names import role_of

Row = tuple[int, list[str]]  # its line number and its cells

SEARCHED_ROWS = 500
COMMENT = re.compile(r"#(?!N/A|NV\b|##+(?![ \w#])|[A-Z/0]+[!?])")  # and not a spreadsheet's error

_SAMPLED_ROWS = 50
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d")
_UNIT_LIKE = re.compile(r"\w{1,4}/[\w/]{1,9}|cm|ml|mgd|m|ft", re.IGNORECASE)
_CALENDAR_WORD = re.compile(r"dat|time|day|tag|jour|zeit|fecha|d[ií]a|yy|month|index|^$", re.IGNORECASE)
_BRACKETED = re.compile(r"[\[(].*[\])]")


class NoTableError(CalibkitError):
    def __init__(self) -> None:
        super().__init__(
            "Found no rows of a date and numbers. The file needs a header such as date,precip,temp,pet,flow "
            "and dates such as 2000-01-31."
        )


@dataclass(frozen=True)
class Layout:
    names: list[str]
    units: list[str]  # from a row of units; empty where there is none
    header_line: int
    first_line: int  # of the data
    dates: dict[str, int]  # the column of "date" or of "serial", or those of "year", "month" and so on


def first_data_row(rows: Sequence[Row]) -> int | None:
    """Its place among `rows`, which have no empty one."""
    named: list[list[str]] = []  # the rows so far that may be the header
    titles = _titles(rows)
    for index, (_, cells) in enumerate(rows):
        if index >= titles and not is_comment(cells) and not is_date_name(cells[0]):
            if any(_named_dates(names, cells) for names in named[-2:]):
                return index
            if any(map(looks_like_date, cells)) and not all(map(looks_like_date, cells)) and _data_follow(rows, index):
                return index
        if _is_wordy(cells) and (not is_comment(cells) or any(map(is_date_name, _uncommented(cells)))):
            named.append(_uncommented(cells))
    return None


def find_layout(rows: Sequence[Row], start: int) -> Layout:
    """`start` is the first data row."""
    first_line = rows[start][0]
    sample = [cells for _, cells in rows[start : start + _SAMPLED_ROWS] if not is_comment(cells)]
    header_line, names, units = _header(rows[:start], first_line, len(sample[0]))
    if _has_row_names(names, sample):
        names, units = ["", *names], ["", *units]
    _check_lined_up(names, sample, first_line)
    dates = _date_columns(names, sample)
    size = max(len(names), 1 + max(dates.values()))
    units = _lined_up_units(units, size, list(dates.values()))
    # A row of numbers whose date cannot be read is data all the same, so that it is reported.
    damaged = [
        line for line, cells in rows[:start] if line > header_line and not is_comment(cells) and _has_number(cells)
    ]
    return Layout(_padded(names, size), units, header_line, min([*damaged, first_line]), dates)


def is_comment(cells: Sequence[str]) -> bool:
    return bool(COMMENT.match(cells[0]))


def _titles(rows: Sequence[Row]) -> int:
    """The number of rows above the first that names a date. They are no data, whatever dates and numbers they hold."""
    for index, (_, cells) in enumerate(rows[:_SAMPLED_ROWS]):
        undated = is_date_name(cells[0]) or not any(map(looks_like_date, cells))
        if undated and _is_wordy(cells) and not is_comment(cells) and any(map(is_date_name, cells)):
            return 0 if any(looks_like_date(above[0]) for _, above in rows[:index]) else index
    return 0


def _data_follow(rows: Sequence[Row], index: int) -> bool:
    """Under titles with a date in them comes a header, not numbers."""
    numbered = _has_number(rows[index][1])
    for _, cells in rows[index + 1 : index + _SAMPLED_ROWS]:
        if not is_comment(cells):
            if _is_damaged(cells) or (any(map(looks_like_date, cells)) and (numbered or _has_number(cells))):
                return True
            if not any(map(looks_like_date, cells)):
                return False
    return True


def _named_dates(names: list[str], cells: list[str]) -> dict[str, int]:
    """The columns that the header shows to hold this row's date."""
    for column, (name, cell) in enumerate(zip(names, cells, strict=False)):
        if is_date_name(name) and (looks_like_date(cell) or looks_like_serial(cell)):
            return {"date" if looks_like_date(cell) else "serial": column}
    parts = date_parts(names)
    written = all(column < len(cells) and cells[column].removesuffix(".0").isalnum() for column in parts.values())
    return parts if parts and written and cells[parts["year"]][0].isdigit() else {}


def _date_columns(names: list[str], sample: list[list[str]]) -> dict[str, int]:
    dated = [column for column, cell in enumerate(sample[0]) if looks_like_date(cell)]
    # A gauge's number may look like a date, and the day of an export is one. Neither changes.
    changing = [column for column in dated if len({tuple(cells[column : column + 1]) for cells in sample}) > 1]
    named = _named_dates(names, sample[0])
    if not changing and named:
        return named
    if not dated:
        raise NoTableError
    called = [column for column in changing if is_date_name(_padded(names, column + 1)[column])]
    return {"date": (called or changing or dated)[0]}


def _check_lined_up(names: list[str], sample: list[list[str]], line: int) -> None:
    """As when a header is spaced out with more tabs than its rows."""
    width = max(map(len, sample))
    if any(names[width:]) and any(not name and cell for name, cell in zip(names[1:], sample[0][1:], strict=False)):
        raise CalibkitError(f"The header does not line up with line {line}: a value has no name, and a name no value.")


def _lined_up_units(units: list[str], size: int, dated: list[int]) -> list[str]:
    """Between spaces, the dates' empty cell in a row of units leaves no trace."""
    first = units[dated[0]] if dated[0] < len(units) < size else ""
    if not (known_unit(first) or _UNIT_LIKE.fullmatch(first.strip("[]()"))):
        return _padded(units, size)
    if len(units) != size - len(dated):
        raise CalibkitError("The row of units has fewer cells than the header. Put - where a column has no unit.")
    rest = iter(units)
    return ["" if column in dated else next(rest) for column in range(size)]


def _has_row_names(names: list[str], sample: list[list[str]]) -> bool:
    """R writes them without a header cell. They are the rows' numbers, or their dates."""
    if any(len(cells) != len(names) + 1 for cells in sample):
        return False
    labels = [cells[0] for cells in sample]
    if looks_like_date(labels[0]):
        # Else the further cell may be an empty one, or the decimals after a comma.
        plain = any("." in cell for cell in sample[0][1:]) and _has_number([cells[-1] for cells in sample])
        return role_of(names[0]) is not None or (plain and not _CALENDAR_WORD.search(names[0]))
    numbered = all(map(str.isdigit, labels)) and len(set(labels)) == len(labels)
    shifted = _named_dates(["", *names], sample[0])
    return numbered and ("date" in shifted or looks_like_date(sample[0][1]) or ("day" in shifted and len(sample) > 1))


def _header(above: Sequence[Row], first_line: int, width: int) -> tuple[int, list[str], list[str]]:
    """The names' line, the names and the units, from the rows above the data."""
    wordy = [(line, cells) for line, cells in above if _is_wordy(cells) or (not cells[1:] and known_unit(cells[0]))]
    of_units = [row for before, row in itertools.pairwise([(0, [""]), *wordy]) if _is_units(row[1], before[1])]
    of_names = [row for row in wordy if row not in of_units]
    plain = [row for row in of_names if not is_comment(row[1])]
    wide = [row for row in plain if len(row[1]) >= width or any(map(is_date_name, row[1]))]
    candidates = (
        [row for row in plain if _names_a_date_and_a_role(row[1])]
        or wide
        or [row for row in of_names if len(row[1]) == width and row[0] > (plain or [(0, [])])[-1][0]]
        or plain
        or of_names
    )
    if not candidates:
        raise CalibkitError(f"There is no header above line {first_line}. Add one, such as date,precip,temp,pet,flow.")
    line, names = candidates[-1]
    below = [cells for at, cells in of_units if at > line]
    on_top = [cells for at, cells in of_units if at == line - 1 and len(cells) == len(names)]
    return line, _uncommented(names), [*below, *on_top, []][0]


def _names_a_date_and_a_role(cells: list[str]) -> bool:
    return not is_comment(cells) and any(map(is_date_name, cells)) and any(map(role_of, cells))


def _uncommented(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("#!% "), *cells[1:]]


def _is_wordy(cells: list[str]) -> bool:
    return any(cells[1:]) and (is_date_name(cells[0]) or not _is_damaged(cells))


def _has_number(cells: list[str]) -> bool:
    return any(_NUMERIC.fullmatch(cell) and not looks_like_date(cell) for cell in cells)


def _is_damaged(cells: list[str]) -> bool:
    """A row of data whose date cannot be read. Whole numbers alone may be names, as pandas gives to runs."""
    numbers = (cell for cell in cells if _NUMERIC.fullmatch(cell) and not looks_like_date(cell))
    return not all(map(str.isdigit, numbers)) or cells[0][:1].isdigit()


def _is_units(cells: list[str], above: list[str]) -> bool:
    if is_date_name(cells[0]) and len(above) != len(cells):
        return False
    filled = [cell for cell in cells[1:] if cell.strip("-")]
    known = sum(known_unit(cell) is not None and (cell not in "CFKcfk" or len(above) == len(cells)) for cell in filled)
    if 2 * known >= len(filled) or all(map(_BRACKETED.fullmatch, filled)):
        return known == 0 or not any(map(role_of, filled))
    likely = known > 0 or any(map(_UNIT_LIKE.fullmatch, filled))
    return likely and _names_a_date_and_a_role(above) and not any(map(role_of, filled))


def _padded(cells: list[str], size: int) -> list[str]:
    return cells[:size] + [""] * (size - len(cells))
