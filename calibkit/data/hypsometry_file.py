"""Reads a hypsometric curve from a text file."""

import csv
import re
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import CalibkitError, located
from .files import read_whole
from .guessing.encoding import decode
from .guessing.numerals import decimal_mark, parse_numbers

_HAS_A_NUMBER = re.compile(r'(^|[,;|\t])[\s"]*[-+]?\.?\d')
_ELEVATION = re.compile(r"elev|alt|height|h.he|^z\b|^z_", re.IGNORECASE)
_PERCENT = re.compile(r"perc|pct|%|quantile", re.IGNORECASE)


def curve_in(file: Path) -> dict[float, float] | list[float]:
    """A row for each point: an elevation, perhaps after its percent. A header may name the two among other columns."""
    try:
        return _curve(decode(read_whole(file)))
    except CalibkitError as error:
        raise located(file, error) from None


def _curve(text: str) -> dict[float, float] | list[float]:
    lines = {n: line for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"`') and line[0] != "#"}
    numbers = [n for n, line in lines.items() if _HAS_A_NUMBER.search(line)]
    if not numbers:
        raise CalibkitError("It has no rows of elevations.")
    delimiter = next((mark for mark in "\t;|," if mark in lines[numbers[-1]]), " ")
    rows = {
        n: next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)) for n, line in lines.items()
    }
    body = [n for n in lines if n >= numbers[0]]
    places = _places([rows[n] for n in lines if n < numbers[0]], [rows[n] for n in body])
    columns = [np.array(["".join(rows[n][place : place + 1]).strip() for n in body], dtype=object) for place in places]
    decimal = decimal_mark(columns)
    values: list[Floats] = []
    for cells in columns:
        parsed, bad = parse_numbers(cells, decimal)
        if bad is not None or np.isnan(parsed).any():
            row = int(np.isnan(parsed).argmax()) if bad is None else bad
            raise CalibkitError(f"Line {body[row]}: {cells[row]!r} is not a number.")
        values.append(parsed)
    return dict(np.transpose(values).tolist()) if values[1:] else list(values[0].tolist())


def _places(above: list[list[str]], body: list[list[str]]) -> list[int]:
    """The columns of the percent, if there is one, and of the elevation."""
    filled = sorted({place for row in body for place, cell in enumerate(row) if cell.strip()})
    for header in reversed(above):
        percent, elevation = ([p for p, name in enumerate(header) if n.search(name)] for n in (_PERCENT, _ELEVATION))
        if len(percent) == len(elevation) == 1 and percent != elevation and max(*percent, *elevation) < len(body[0]):
            return percent + elevation
        if percent and not elevation and len(filled) == 1:
            raise CalibkitError("It has percents, but no column of elevations.")
    if len(filled) > 2:
        raise CalibkitError("It has more than two columns, and none are called percent and elevation.")
    return filled
