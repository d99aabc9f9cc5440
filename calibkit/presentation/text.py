"""Tables and records as plain text."""

from collections.abc import Iterable, Sequence

from ..data.catchment import Catchment
from ..data.overview import overview, overview_line

Row = Sequence[object]


def aligned(header: Row, rows: Iterable[Row]) -> str:
    """Aligned columns, numbers to the right. Nothing is wrapped or cut, so that it can be piped and pasted."""
    body = list(rows)
    numeric = [any(isinstance(row[column], int | float) for row in body) for column in range(len(header))]
    cells = [[_cell(value) for value in row] for row in [header, *body]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.rjust if right else str.ljust for right in numeric]
    lines = ("  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)) for row in cells)
    return "\n".join(f"  {line}".rstrip() for line in lines)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return " ".join(str(value).split())
    return f"{value:.4f}" if value == 0 or 1e-3 <= abs(value) < 1e7 else f"{value:.2e}"


def data_text(data: Catchment) -> str:
    return f"Read {overview_line(overview(data))}\n  {'; '.join(data.notes)}"
