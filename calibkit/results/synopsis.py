"""A result in a line and a table or two, for the shell, a notebook and the report."""

from typing import TYPE_CHECKING

from ..errors import count
from ..reporting.page import Table, template
from .record import Record

if TYPE_CHECKING:
    from .fit import Fit
    from .front import Front


def period_lines(record: Record) -> list[str]:
    scored = record.windows()
    return [
        f"{name}: {', '.join(map(' to '.join, windows))} ({count(len(scored[name].days), 'observed day')})"
        for name, windows in record.periods().items()
    ]


def periods_line(record: Record) -> str:
    return "; ".join(
        [*period_lines(record), f"{count(len(record.history), 'run')} with seed {record.settings['seed']}"]
    )


def parameter_table(fit: "Fit") -> Table:
    searched = {name: f"{low:g} to {high:g}" for name, (low, high) in fit._record.settings["bounds"].items()}
    rows = [
        (name, fit.params[name], facts["unit"] or "-", searched.get(name, "fixed"), facts["meaning"])
        for name, facts in fit._record.parameters.items()
    ]
    return Table(("parameter", "value", "unit", "searched", "meaning"), rows)


def summary_table(fit: "Fit") -> Table:
    summary = fit.summary()
    return Table(("score", *summary.index), [(metric, *values.tolist()) for metric, values in summary.items()])


def notable_members(front: "Front") -> dict[str, int]:
    best = {f"best {text}": run for text, run in zip(front.scores, front.extremes().iloc[:, 0], strict=True)}
    return {**best, "compromise": front._compromise_run()}


def members_table(front: "Front") -> Table:
    both = front.scores.join(front.params)
    return Table(("member", *both), [(name, *both.loc[run].tolist()) for name, run in notable_members(front).items()])


def notebook_html(title: str, record: Record, tables: list[Table]) -> str:
    return str(template("notebook.html").render(title=title, subtitle=periods_line(record), tables=tables))
