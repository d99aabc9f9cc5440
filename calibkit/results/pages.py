"""The reports of a Fit and of a Front."""

import contextlib
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..data.overview import closing_zeros, overview, overview_line
from ..diagnostics.benchmarks import LOWER
from ..errors import CalibkitError, count
from ..objectives.objective import Objective
from ..reporting import judgement, sections
from ..reporting.comparison import Comparison
from ..reporting.page import Answer, Block, Page, Table, Text, figures, number, reason_for, unless_impossible
from ..runs.drift import drift
from .cautions import pressed_bounds, search_cautions
from .layout import data_facts
from .pictures import band_of, comparison_of, fit_plots, front_plots
from .record import Record
from .synopsis import members_table, parameter_table, periods_line

if TYPE_CHECKING:
    from .fit import Fit
    from .front import Front

_MEMBERS_IN_BAND = 2000
_CHECKED = (
    "parameters on a bound, a bias over all or in the extremes, errors that cancel, "
    "a fall in validation and an unfinished search"
)


def fit_page(fit: "Fit", start_month: int) -> Page:
    record, plots = fit._record, fit_plots(fit, start_month)
    comparison = comparison_of(fit, start_month)
    verb = "calibrated on" if len(record.goals) == 1 else "chosen from a front by"
    page = Page(f"{record.settings['model']} {verb} {fit.objective}", periods_line(record))
    page.sections["Hydrograph"] = sections.hydrographs(comparison)
    _judge(page, fit, comparison, [fit.objective])
    page.sections["Parameters"] = [
        parameter_table(fit),
        *figures(
            "Score against each parameter",
            "Each dot is a run, and the diamond is this fit. A flat top means that the record does not settle the "
            "parameter. The worst tenth of the runs is left out.",
            plots["parameters"],
        ),
        *figures("Convergence", f"Why the search stopped: {record.stop_reason}.", plots["convergence"]),
    ]
    page.sections["To repeat this"] = _repeat_blocks(record)
    if len(record.goals) > 1:
        chosen = (
            f"That gives the whole front. This fit is its member with the parameters above, scored by {fit.objective}."
        )
        page.sections["To repeat this"].insert(1, Text(chosen, "note"))
    return page


def front_page(front: "Front", start_month: int) -> Page:
    record = front._record
    page = Page(f"{record.settings['model']}: a front over {', '.join(record.goals)}", periods_line(record))
    if not len(front):
        page.sections["The front"] = [Text("This front has no member.", "left-out")]
    else:
        page.sections["The front"] = _front_blocks(front)
        try:
            fit = front.select()
        except CalibkitError as error:
            scores = [f"{text} {number(value)}" for text, value in front.scores.loc[front._compromise_run()].items()]
            page.answers.append(Answer("How good in calibration?", "The compromise", scores))
            page.answers.append(
                Answer("And in validation, how sure, and what to worry about?", "Cannot tell", [reason_for(error)])
            )
        else:
            comparison = comparison_of(fit, start_month, "compromise")
            # A model that is not compiled may take minutes for a run.
            most = _MEMBERS_IN_BAND if record.model().compiled else len(record.goals) + 1
            page.sections["Hydrograph"] = unless_impossible(
                "The envelope", lambda: sections.hydrographs(comparison, band_of(front, most))
            )
            _judge(page, fit, comparison, list(dict.fromkeys([fit.objective, *record.goals])))
            page.subtitle += f". The answers are for the compromise among {count(len(front), 'member')}"
            page.sections["The compromise"] = [parameter_table(fit)]
    page.sections["To repeat this"] = _repeat_blocks(record)
    return page


def _front_blocks(front: "Front") -> list[Block]:
    plots = front_plots(front)
    return [
        Text(f"No other run beats any of these {count(len(front), 'run')} on every objective in calibration.", "note"),
        members_table(front),
        *figures("Trade-offs", "Each dot is a member.", plots["pairs"]),
        *figures(
            "Parallel coordinates",
            "Each line is a member. Lines that cross between two objectives show that they conflict, and lines that "
            "bunch on a parameter show that the whole front agrees on it.",
            lambda: [*plots["parallel"](), *plots["parameters"]()],
        ),
    ]


def _judge(page: Page, fit: "Fit", comparison: Comparison, texts: list[str]) -> None:
    """Adds the answers, and the sections that bear them out."""
    record, summary, cases, month = fit._record, fit.summary(), comparison.cases, comparison.start_month
    judged = cases[-1].label
    score = float(summary.loc[judged, fit.objective])
    lines = [f"{number(summary.loc['calibration', fit.objective])} in calibration."] * (len(cases) > 1)
    lines += [", ".join(f"{text} {number(summary.loc[judged, text])}" for text in _beside(summary, texts)) + "."]
    page.answers.append(Answer(f"How good in {judged}?", f"{fit.objective} = {number(score)}", lines))
    try:
        lead = record.objective(fit.objective)
    except CalibkitError as error:  # its plugin is not loaded
        page.answers.append(Answer("How sure, and better than the benchmarks?", "Cannot tell", [reason_for(error)]))
        page.sections["Scores"] = [Table(("", *summary.index), list(summary.T.itertuples()))]
    else:
        sureness = [judgement.Sureness(case, [lead, *_known(record, summary, lead)], month) for case in cases]
        answer = sureness[-1].answer()
        if sureness[-1].reason and not sureness[0].reason:
            answer = answer._replace(lines=[*answer.lines, f"In calibration: {sureness[0].span(lead.text)}."])
        skills, left_out = _skills(fit, lead, comparison)
        page.answers += [answer, judgement.benchmark_answer(lead, score, skills[-1])]
        page.sections["Scores"] = _score_blocks(summary, sureness)
        page.sections["Benchmarks"] = [*sections.benchmark_blocks(lead, list(summary.index), skills), *left_out]
    page.answers.append(judgement.worry_answer(_worries(fit, comparison, texts), _CHECKED))
    page.sections["What the score hides"] = sections.what_is_hidden(comparison)
    audited = [fit.objective] if record.axes_of else texts
    page.sections["Where the objective misleads"] = sections.audit_blocks(lambda: list(map(record.objective, audited)))


def _beside(summary: pd.DataFrame, texts: list[str]) -> list[str]:
    return texts[1:] or [text for text in ("kge", "nse", "pbias") if text in summary and text not in texts]


def _known(record: Record, summary: pd.DataFrame, lead: Objective) -> list[Objective]:
    objectives = []
    for text in summary.columns.drop(lead.text):
        with contextlib.suppress(CalibkitError):
            objectives.append(record.objective(text))
    return objectives


def _skills(fit: "Fit", lead: Objective, comparison: Comparison) -> tuple[list[pd.DataFrame], list[Block]]:
    record, reason = fit._record, ""
    rivals = record.simple_rivals(lead)
    try:
        if record.model().compiled:
            rivals[LOWER] = record.lower_benchmark()
        else:
            reason = "It takes 1000 runs of a model that is not compiled; fit.benchmarks() makes them."
    except CalibkitError as error:
        reason = reason_for(error)
    left_out: list[Block] = [Text(f"{LOWER}: left out. {reason}", "left-out")] if reason else []
    return judgement.skills(lead, comparison.cases, rivals), left_out


def _score_blocks(summary: pd.DataFrame, sureness: list[judgement.Sureness]) -> list[Block]:
    columns: list[tuple[str, list[object]]] = [("", list(summary))]
    for each in sureness:
        columns.append((each.case.label, summary.loc[each.case.label].tolist()))
        if each.ends:
            columns.append(("90 % interval", [each.span(text) for text in summary]))
    header, cells = zip(*columns, strict=True)
    reasons = [Text(f"Intervals in {e.case.label}: left out. {e.reason}", "left-out") for e in sureness if not e.ends]
    return [Table(header, list(zip(*cells, strict=True))), *reasons]


def _worries(fit: "Fit", comparison: Comparison, texts: list[str]) -> list[str]:
    record, summary = fit._record, fit.summary()
    worries = [f"{pressed}. Wider bounds may fit better." for pressed in pressed_bounds(record.free(), fit.params)]
    for text in texts if "validation" in summary.index else ():
        with contextlib.suppress(CalibkitError):
            goal = record.goals.get(text) or record.objective(text).goal
            worries += judgement.fall_worries(text, goal, *summary[text].tolist())
    for case in comparison.cases:
        worries += [f"In {case.label}, {worry}" for worry in judgement.flow_worries(case, comparison.start_month)]
    with contextlib.suppress(CalibkitError):
        worries += drift(record.runner(), np.array(list(fit.params.values())), record.windows()["calibration"].days)
    zeros = [f"The observed {finding}. They may be gaps." for finding in closing_zeros(record.data.frame["flow"])]
    return [*worries, *zeros, *search_cautions(record)]


def _repeat_blocks(record: Record) -> list[Block]:
    keywords = "".join(f"    {name}={value!r},\n" for name, value in record.settings.items())
    function = "calibrate" if len(record.goals) == 1 else "pareto"
    call = f"import calibkit as ck\n\nck.{function}(\n    data=ck.load(folder).data,\n{keywords})"
    facts = [
        ("record", overview_line(overview(record.data.frame))),
        *(("note", note) for note in record.data.notes),
        ("SHA-256 of data.csv", data_facts(record.data)["sha256"]),
        ("versions", ", ".join(f"{name} {version}" for name, version in record.versions.items())),
    ]
    return [
        Text(call, "code"),
        Text("The folder is that of the stored result. A seed repeats on the same versions and processor.", "note"),
        Table(("", ""), facts),
    ]
