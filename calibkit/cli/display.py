"""Results as plain text and as JSON documents."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ..data.catchment import Catchment
from ..data.overview import overview, overview_line
from ..errors import CalibkitError, count, warn
from ..reporting.tables import scores_table
from ..results.fit import Fit
from ..results.front import Front
from ..results.result import Result
from ..results.synopsis import members_table, notable_members, parameter_table, period_lines, summary_table

Row = Sequence[object]


def table(header: Row, rows: Iterable[Row]) -> str:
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
    return f"Read {overview_line(overview(data.frame))}\n  {'; '.join(data.notes)}"


def fit_text(fit: Fit) -> str:
    heading = _heading(fit, f"calibrated on {fit.objective}")
    return "\n\n".join([heading, table(*parameter_table(fit)), table(*summary_table(fit))])


def front_text(front: Front) -> str:
    members = notable_members(front)
    point = ", ".join(f"{text} = {score:.4g}" for text, score in front.reference_point.items())
    parts = [
        _heading(front, f"has a front of {count(len(front), 'run')} over {', '.join(front.scores)}")
        + f"\n  hypervolume {front.hypervolume():.4g}, up to {point}",
        table(*members_table(front)),
    ]
    if front.settings["validation"]:
        shown = Front(front._record, pd.Index(dict.fromkeys(members.values()), name="run"))
        try:
            later = shown.evaluate()
            parts.append(
                table(("in validation", *later), [(k, *later.loc[run].tolist()) for k, run in members.items()])
            )
        except CalibkitError as error:
            warn(f"The front cannot be validated. {error}")
    return "\n\n".join(parts)


def evaluation_text(scores: pd.DataFrame) -> str:
    notes = (f"  {name}: {note}" for name, note in scores.iloc[:, -1].items() if note)
    return "\n".join([table(*scores_table(scores)), *notes])


def fit_document(fit: Fit) -> dict[str, Any]:
    return {**_choice_document(fit), **_search_document(fit)}


def front_document(front: Front) -> dict[str, Any]:
    params, scores = front.params.to_dict("index"), front.scores.to_dict("index")
    members = [{"run": run, "params": params[run], "scores": scores[run]} for run in params]
    compromise = _choice_document(front.select())
    volume = {"hypervolume": front.hypervolume(), "reference_point": front.reference_point}
    return {
        "objectives": list(front.scores),
        "front": members,
        "compromise": compromise,
        **volume,
        **_search_document(front),
    }


def _choice_document(fit: Fit) -> dict[str, Any]:
    summary = fit.summary().to_dict("index")
    return {"objective": fit.objective, "score": fit.score, "params": fit.params, "summary": summary}


def _search_document(result: Result) -> dict[str, Any]:
    return {
        "evaluations": len(result.history),
        "failed": int(result.history["failed"].sum()),
        "stop_reason": result.stop_reason,
        "seed": result.seed,
        "settings": result.settings,
    }


def _heading(result: Result, what: str) -> str:
    runs = f"{count(len(result.history), 'run')} with seed {result.seed}; {result.stop_reason}"
    return "\n  ".join([f"{result.settings['model']} {what}", *period_lines(result._record), runs])
