"""Reads cells as numbers. The decimal mark is decided over the whole table."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats
from ..errors import CalibkitError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "-", "--"}
MISSING_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"
_GROUP_MARKS = {".": "," + _SPACES, ",": "." + _SPACES}
_PATTERNS = {decimal: _pattern(decimal, group) for decimal, group in _GROUP_MARKS.items()}
_TO_PYTHON = {decimal: str.maketrans(decimal, ".", group) for decimal, group in _GROUP_MARKS.items()}


def decimal_mark(columns: Iterable[Sequence[str]]) -> str:
    """The mark under which more cells are numbers."""
    cells = {_signed(cell) for column in columns for cell in column}
    with_comma = [cell for cell in cells if "," in cell and any(form.fullmatch(cell) for form in _PATTERNS.values())]
    if not with_comma:
        return "."
    points, commas = (sum(1 for cell in cells if _PATTERNS[mark].fullmatch(cell)) for mark in ".,")
    if points == commas:
        raise CalibkitError(
            f"The comma in {min(with_comma)!r} may mark decimals or thousands. Save the file with decimal points."
        )
    return "." if points > commas else ","


def parse_numbers(cells: Sequence[str], decimal: str) -> tuple[Floats, int | None]:
    """The values, and the row of the first cell that is neither a number nor missing."""
    values = np.full(len(cells), np.nan)
    is_number, to_python = _PATTERNS[decimal].fullmatch, _TO_PYTHON[decimal]
    for row, cell in enumerate(map(_signed, cells)):
        if is_number(cell):
            values[row] = float(cell.translate(to_python))
        elif cell.lower() not in _MISSING:
            return values, row
    return values, None


def _signed(cell: str) -> str:
    return cell.replace("\N{MINUS SIGN}", "-")
