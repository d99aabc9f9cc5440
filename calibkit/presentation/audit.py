"""The plot and text of an audit."""

import io
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..objectives.objective import objectives_of
from .plots import papers
from .plots.drawing import figure_of
from .tables import outcomes_table
from .text import aligned

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_audit(objective: object = "kge", *, ax: Any = None) -> "Figure":
    """The counterbalancing envelope of each objective, and in a last panel the errors that they reward."""
    return figure_of({"audit": lambda: papers.counterbalancing(objectives_of(objective))}, "audit", ax)


def picture(objective: object, file_format: str) -> bytes:
    """For the shell, which may have no display."""
    import matplotlib

    matplotlib.use("agg")
    drawn = io.BytesIO()
    plot_audit(objective).savefig(drawn, format=file_format, dpi=150)
    return drawn.getvalue()


def text(audits: Mapping[str, pd.DataFrame]) -> str:
    parts = [aligned(*outcomes_table(audits))]
    for objective, audit in audits.items():
        details = (f"{test}: {detail}" for test, detail in audit["detail"].items())
        wrapped = (textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    ") for line in details)
        parts.append("\n".join([objective, *wrapped]))
    return "\n\n".join(parts)
