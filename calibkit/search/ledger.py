"""Has the runs of a search made, or recalled from its log, and keeps every one."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import CalibkitError
from ..results.journal import Journal
from ..runs.judge import Failure, Judge
from ..runs.workers import Workers
from .space import Space

Progress = Callable[[int, int], object]


class Ledger:
    def __init__(
        self,
        space: Space,
        judge: Judge,
        workers: Workers,
        *,
        budget: int,
        chunk: int,
        journal: Journal | None,
        progress: Progress | None,
    ) -> None:
        """Runs are made and logged `chunk` at a time."""
        self._space, self._judge, self._workers, self._chunk = space, judge, workers, chunk
        self._journal, self._progress = journal, progress
        self._rows: list[Floats] = []  # the parameters, then the scores
        self._told = 0
        self.budget = budget
        self.runs = 0
        self.first_failure: Failure | None = None

    def score(self, points: Floats) -> Floats:
        sets = self._space.sets(points)
        chunks = [self._score_chunk(sets[start : start + self._chunk]) for start in range(0, len(sets), self._chunk)]
        return np.concatenate(chunks) if chunks else self._judge(sets, self._workers).scores

    def history(self, columns: Sequence[str]) -> pd.DataFrame:
        if not self.runs:
            raise CalibkitError("The optimizer made no run. It must call problem.evaluate.")
        rows = np.concatenate(self._rows)
        history = pd.DataFrame(rows, columns=columns, index=pd.RangeIndex(len(rows), name="run"), copy=False)
        history["failed"] = np.isnan(rows[:, -1])
        return history

    def _score_chunk(self, sets: Floats) -> Floats:
        scores = self._journal.recall(self.runs, sets) if self._journal else None
        if scores is None:
            scores, failure, _ = self._judge(sets, self._workers, self._tell)
        else:
            failure = None if self.first_failure else self._failure_among(sets, scores)
            self._tell(len(sets))
        if failure and not self.first_failure:
            self.first_failure = failure._replace(row=self.runs + failure.row)
        rows = np.hstack([sets, scores])
        if self._journal:
            self._journal.append(self.runs, rows)
        self._rows.append(rows)
        self.runs += len(rows)
        return scores

    def _failure_among(self, sets: Floats, scores: Floats) -> Failure | None:
        """The log does not hold causes, so the first failed run is made again."""
        failed = np.flatnonzero(np.isnan(scores[:, 0]) & self._judge.allows(sets))
        if not len(failed):
            return None
        again = self._judge(sets[failed[:1]], self._workers).first_failure
        return (again or Failure(0, "it failed before the search was interrupted", None))._replace(row=failed[0])

    def _tell(self, runs: int) -> None:
        self._told += runs
        if self._progress:
            self._progress(self._told, self.budget)
