"""Runs parameter sets and scores each block while it is in the cache, so that no flows are kept."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..errors import CalibkitError, count, describe
from ..objectives.objective import Objective
from ..objectives.observed import take_days
from ..objectives.scorer import Scorer, Scores
from .runner import Runner
from .windows import Window
from .workers import Workers


class Failure(NamedTuple):
    row: int
    cause: str
    error: Exception | None


class Verdict(NamedTuple):
    scores: Floats  # (sets, objectives); a failed run's are all NaN
    first_failure: Failure | None


class Judge:
    def __init__(self, runner: Runner, window: Window, objectives: Sequence[Objective]) -> None:
        self._runner, self._window = runner, window
        self._scorer = Scorer(objectives, window.observed)
        for objective in objectives:
            if (pairs := self._scorer.pairs(objective)) < 2:
                raise CalibkitError(f"{objective.text} is left with {count(pairs, 'observation')}. It needs two.")

    def __call__(self, sets: Floats, workers: Workers, tell: Callable[[int], None] = lambda runs: None) -> Verdict:
        """`tell` hears of the number of runs in each finished block."""
        blocks = self._runner.blocks(sets)
        scores = np.empty((len(sets), len(self._scorer.objectives)))
        failures = []
        for rows, verdict in zip(blocks, workers.map(lambda rows: self._block(sets, rows), blocks), strict=True):
            scores[rows] = verdict.scores
            failures += [verdict.first_failure] if verdict.first_failure else []
            tell(len(rows))
        return Verdict(scores, min(failures, key=lambda failure: failure.row, default=None))

    def _block(self, sets: Floats, rows: Integers) -> Verdict:
        days = self._window.days
        flows, errors = self._runner.run(sets[rows], days[-1] + 1)
        sim = take_days(flows.T, days)
        scores = self._scorer(sim)
        failed = np.asarray(np.isnan(scores.values).any(axis=1))
        if not failed.any():
            return Verdict(scores.values, None)
        run = int(np.flatnonzero(failed)[rows[failed].argmin()])
        if run in errors:
            failure = Failure(rows[run], f"the model raised {describe(errors[run])}", errors[run])
        else:
            failure = Failure(rows[run], self._cause(scores, sim, run), scores.errors.get(run))
        return Verdict(np.where(failed[:, None], np.nan, scores.values), failure)

    def _cause(self, scores: Scores, sim: Floats, run: int) -> str:
        if not scores.finite[run]:
            day = np.isfinite(sim[run]).argmin()
            return f"the simulated flow is not finite ({sim[run, day]}) on {self._window.dates[day]:%Y-%m-%d}"
        objective = self._scorer.objectives[np.isnan(scores.values[run]).argmax()]
        if run in scores.errors:
            return f"{objective.text} raised {describe(scores.errors[run])}"
        return f"{objective.text} is NaN, as from a division by zero or a value outside a transform's domain"
