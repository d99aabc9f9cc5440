"""The answers that a report opens with: how sure a score is, what it is worth, and what to worry about."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..diagnostics.benchmarks import Rival, skill_table
from ..diagnostics.intervals import ENOUGH_YEARS, SAMPLES, TABLE_SEED, Years, doubts, percentiles
from ..diagnostics.years import full_years, yearly_bias
from ..errors import CalibkitError, count
from ..objectives.goal import Goal
from ..objectives.objective import Objective
from .comparison import Case
from .page import Answer, number

LEVEL = 0.9
NOTABLE_BIAS, NOTABLE_HIDDEN_BIAS = 10.0, 5.0  # percent
NOTABLE_LOW, NOTABLE_HIGH = 1.5, 1.25  # factors on the lowest and on the highest flows
NOTABLE_FALL, NOTABLE_GROWTH = 0.1, 1.5  # of an efficiency, and of any other loss


class Sureness:
    """The intervals of one case by several objectives, or the reason that there are none."""

    def __init__(self, case: Case, objectives: Sequence[Objective], start_month: int) -> None:
        self.case, self._first, self._month = case, objectives[0], start_month
        self.ends: dict[str, tuple[float, float]] = {}
        self.years, self.reason = 0, ""
        try:
            years = Years(case.sim[None], case.observed, start_month)
        except CalibkitError as error:
            self.reason = str(error)
            return
        scored = [each for each, value in zip(objectives, case.scores(objectives), strict=True) if not np.isnan(value)]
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
            lines += doubts(self._first.text, self.case.scores([self._first])[0], *self.ends[self._first.text])
        if len(yearly := self._yearly()) > 1:
            lines.append(f"Single years score from {number(yearly.min())} to {number(yearly.max())}.")
        return Answer("How sure?", "No interval" if self.reason else self.span(self._first.text), lines)

    def _yearly(self) -> Floats:
        observed = self.case.observed
        years = full_years(observed, self._month).values() if observed.dates is not None else []
        scores = np.array([Case("", self.case.sim[rows], observed.take(rows)).scores([self._first]) for rows in years])
        return np.asarray(scores[~np.isnan(scores)])


def skills(objective: Objective, cases: Sequence[Case], rivals: Mapping[str, Rival]) -> list[pd.DataFrame]:
    return [skill_table(objective, case.sim, case.observed, rivals) for case in cases]


def benchmark_answer(objective: Objective, score: float, table: pd.DataFrame) -> Answer:
    question, goal = "Better than the benchmarks?", objective.goal
    # One that is perfect by its construction, as a mean is by pbias, is no rival.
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


def flow_worries(case: Case, start_month: int) -> list[str]:
    observed, worries = case.observed, []
    if (total := abs(observed.values.sum())) <= 1e-3 * np.abs(observed.values).sum():
        return []
    net = 100 * (case.sim - observed.values).sum() / total
    if abs(net) > NOTABLE_BIAS:
        worries.append(f"there is {abs(net):.0f} % too {'much' if net > 0 else 'little'} water.")
    gross = 0 if observed.dates is None else yearly_bias(case.sim, observed, start_month).abs().sum()
    if gross - abs(net) > NOTABLE_HIDDEN_BIAS:
        worries.append(
            f"errors cancel between years. The bias is {net:+.1f} % over all, but {gross:.1f} % year by year."
        )
    sim, obs = np.sort(case.sim), np.sort(observed.values)
    tails = [
        ("lowest tenth", slice(len(obs) // 10), NOTABLE_LOW),
        ("highest hundredth", slice(len(obs) - len(obs) // 100, None), NOTABLE_HIGH),
    ]
    for name, tail, factor in tails if obs[0] >= 0 else ():
        if obs[tail].any() and not 1 / factor < sim[tail].sum() / obs[tail].sum() < factor:
            simulated, seen = sim[tail].mean(), obs[tail].mean()
            worries.append(f"the {name} of the flows averages {simulated:.3g}, against {seen:.3g} observed.")
    return worries


def fall_worries(text: str, goal: Goal, calibration: float, validation: float) -> list[str]:
    before, after = goal.loss(np.array([calibration, validation]))
    notable = after - before > NOTABLE_FALL if goal.best == 1 else after > NOTABLE_GROWTH * before > 1e-9
    if goal.best is None or not notable:  # a score without a best value may grow with the length of the period
        return []
    return [f"{text} worsens from {number(calibration)} in calibration to {number(validation)} in validation."]


def worry_answer(worries: Sequence[str], checked: str) -> Answer:
    question = "What to worry about?"
    if not worries:
        return Answer(question, "Nothing found", [f"Looked for {checked}."])
    return Answer(question, count(len(worries), "thing"), worries, alarming=True)
