"""A table's cells as text, whether they come from a text file or a workbook."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Integers, Texts
from ..errors import CalibkitError
from .guessing.layout import Layout, is_comment


@dataclass(frozen=True)
class Cells:
    layout: Layout
    lines: Integers
    columns: list[Texts]  # one for each name
    decimal: str | None = None  # the mark, if it is known
    form: list[str] = field(default_factory=list)  # what is worth saying of how the file is written


def data_rows(layout: Layout, lines: Integers, columns: list[Texts]) -> tuple[Integers, list[Texts]]:
    """Without empty rows, comments and repeats of the header. Any column past the names must be empty."""
    size = len(layout.names)
    kept = np.logical_or.reduce([column != "" for column in columns])
    dates = columns[next(iter(layout.dates.values()))]
    undated = np.fromiter((not cell[:1].isdigit() for cell in dates), dtype=bool, count=len(dates))
    for row in np.flatnonzero(kept & undated):
        cells = [column[row] for column in columns[:size]]
        kept[row] = not is_comment(cells) and cells not in (layout.names, layout.units)
    for extra, column in reversed(list(enumerate(columns[size:], start=1))):
        if (overfull := kept & (column != "")).any():
            raise uneven(layout, lines[overfull.argmax()], size + extra)
    return lines[kept], [column[kept] for column in columns[:size]]


def uneven(layout: Layout, line: int, cells: int) -> CalibkitError:
    return CalibkitError(
        f"Line {line} has {cells} cells, but the header on line {layout.header_line} has {len(layout.names)}."
    )
