"""Scores blocks of runs by several objectives, computing each view and each term once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..errors import CalibkitError
from .batch import Batch
from .lens import Lens
from .objective import Objective
from .observed import Observed
from .term import Term, View


class Scores(NamedTuple):
    values: Floats  # (runs, objectives)
    finite: Mask  # whether the run was finite on every scored day
    errors: dict[int, Exception]  # what a metric or transform raised, by run


class Scorer:
    def __init__(self, objectives: Sequence[Objective], observed: Observed) -> None:
        self.objectives, self.observed = objectives, observed
        self._terms: dict[View, list[Term]] = {}
        for term in dict.fromkeys(term for objective in objectives for term, _ in objective.parts):
            _check_asked_for(term, observed)
            self._terms.setdefault(term.view, []).append(term)
        self._lenses = {view: Lens(view, observed) for view in self._terms if view != View()}

    def pairs(self, objective: Objective) -> int:
        """The fewest pairs that any of an objective's terms is computed on."""
        lenses = [self._lenses.get(term.view) for term, _ in objective.parts]
        return min(len(lens.observed if lens else self.observed) for lens in lenses)

    def __call__(self, sim: Floats) -> Scores:
        """`sim` has a row per run and a column for each of the observed values."""
        errors: dict[int, Exception] = {}
        with np.errstate(all="ignore"):
            runs, plain = _finite_runs(np.arange(len(sim)), sim, self.observed)
            tables = {
                term: np.full((len(term.metric.goals), len(sim)), np.nan)
                for terms in self._terms.values()
                for term in terms
            }
            for view in self._terms:
                self._fill(view, runs, plain, tables, errors)
            values = np.empty((len(sim), len(self.objectives)))
            for column, objective in enumerate(self.objectives):
                values[:, column] = objective.value(tables)
        finite = np.zeros(len(sim), dtype=bool)
        finite[runs] = True
        return Scores(values, finite, errors)

    def _fill(
        self, view: View, runs: Integers, plain: Batch, tables: dict[Term, Floats], errors: dict[int, Exception]
    ) -> None:
        lens = self._lenses.get(view)
        if not len(runs) or len(lens.observed if lens else self.observed) < 2:
            return
        try:
            kept, batch = _finite_runs(runs, *lens.look(plain.sim)) if lens else (runs, plain)
            for term in self._terms[view] if len(kept) else ():
                tables[term][:, kept], raised = term.metric.compute(batch, dict(term.options))
                errors.update({int(kept[run]): error for run, error in raised.items()})
        except Exception as error:
            if len(runs) == 1:
                errors[int(runs[0])] = error
                return
            for index in range(len(runs)):  # find the runs that are to blame
                self._fill(view, runs[[index]], Batch(plain.sim[[index]], self.observed), tables, errors)


def _finite_runs(runs: Integers, sim: Floats, observed: Observed) -> tuple[Integers, Batch]:
    batch = Batch(sim, observed)
    # Nearly every metric needs the moments, and they tell for free.
    if not len(observed) or np.isfinite(batch.moments.mse).all():
        return runs, batch
    finite = np.isfinite(sim).all(axis=1) & np.isfinite(observed.values).all()
    return runs[finite], Batch(sim[finite], observed)


def _check_asked_for(term: Term, observed: Observed) -> None:
    mends = {"dates": "Give the series as pandas Series with a date index.", "data": "Give its columns as columns=."}
    for name, argument in term.metric.options.asked.items():
        if name in mends and getattr(observed, name) is None and argument.default is argument.empty:
            raise CalibkitError(f"{term.metric.name} needs {name}. {mends[name]}")
