"""The answers that a report opens with: how sure a score is, what it is worth, and what to worry about."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..diagnostics.benchmark_flows import BenchmarkFlow, skill_table
from ..diagnostics.intervals import ENOUGH_YEARS, SAMPLES, TABLE_SEED, YearResampler, doubts, percentiles
from ..diagnostics.years import full_years
from ..errors import CalibkitError, count
from ..objectives.objective import Objective
from .comparison import ScoredSeries
from .page import Answer, number

LEVEL = 0.9


class ScoreIntervals:
    """The intervals of one series by several objectives, or the reason that there are none."""

    def __init__(self, series: ScoredSeries, objectives: Sequence[Objective], start_month: int) -> None:
        self.series, self._first, self._month = series, objectives[0], start_month
        self.ends: dict[str, tuple[float, float]] = {}
        self.years, self.reason = 0, ""
        try:
            years = YearResampler(series.sim[None], series.observed, start_month)
        except CalibkitError as error:
            self.reason = str(error)
            return
        scored = [
            each for each, value in zip(objectives, series.scores(objectives), strict=True) if not np.isnan(value)
        ]
        for objective, drawn in zip(scored, years.drawn(scored, SAMPLES, TABLE_SEED)[:, 0].T, strict=True):
            self.ends[objective.text] = percentiles(drawn, LEVEL, objective.text)
        self.years, self.reason = len(years), "" if self._first.text in self.ends else "The score is NaN."

    def span(self, text: str) -> str:
        return " to ".join(map(number, self.ends[text])) if text in self.ends else "n/a"

    def answer(self) -> Answer:
        lines = [self.reason]
        if not self.reason:
            lines = [f"The 90 % interval of {self._first.text}, from {count(self.years, 'water year')}."]
            lines += ["So few years make it rough, and likely too narrow."] * (self.years < ENOUGH_YEARS)
            lines += doubts(self._first.text, self.series.scores([self._first])[0], *self.ends[self._first.text])
        if len(yearly := self._yearly()) > 1:
            lines.append(f"Single years score from {number(yearly.min())} to {number(yearly.max())}.")
        return Answer("How sure?", "No interval" if self.reason else self.span(self._first.text), lines)

    def _yearly(self) -> Floats:
        observed = self.series.observed
        years = full_years(observed, self._month).values() if observed.dates is not None else []
        scores = np.array(
            [ScoredSeries("", self.series.sim[rows], observed.take(rows)).scores([self._first]) for rows in years]
        )
        return np.asarray(scores[~np.isnan(scores)])


def skills(
    objective: Objective, all_series: Sequence[ScoredSeries], benchmarks: Mapping[str, BenchmarkFlow]
) -> list[pd.DataFrame]:
    return [skill_table(objective, series.sim, series.observed, benchmarks) for series in all_series]


def benchmark_answer(objective: Objective, score: float, table: pd.DataFrame) -> Answer:
    question, goal = "Better than the benchmarks?", objective.goal
    # One that is perfect by its construction, as a mean is by pbias, is no benchmark.
    scored = table[table["score"].notna() & ~(np.abs(goal.loss(table["score"].to_numpy())) < 1e-9)]
    if scored.empty or np.isnan(score) or goal.direction is None:
        return Answer(question, "Cannot tell", list(dict.fromkeys(filter(None, table["notes"]))))
    lost = goal.loss(scored["score"].to_numpy()) <= goal.loss(np.array(score))
    lines = [
        f"{name.capitalize()}: {number(theirs)}" + ("" if np.isnan(skill) else f", skill {skill:.3f}")
        for name, theirs, skill, _ in scored.itertuples()
    ]
    headline = f"Not better than the {scored.index[lost][-1]}" if lost.any() else "Yes"
    return Answer(question, headline, lines, bool(lost.any()))


def worry_answer(worries: Sequence[str], checked: str) -> Answer:
    question = "What to worry about?"
    if not worries:
        return Answer(question, "Nothing found", [f"Looked for {checked}."])
    return Answer(question, count(len(worries), "thing"), worries, alarming=True)
