"""Scores blocks of runs by several objectives, computing each view and each term once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..errors import CalibkitError
from .batch import Batch, Remarks
from .lens import Lens
from .objective import Objective
from .observed import Observed
from .term import Term, View


class Scores(NamedTuple):
    values: Floats  # (runs, objectives)
    finite: Mask  # whether the run was finite on every scored day
    errors: dict[int, Exception]  # what a metric or transform raised, by run
    remarks: Remarks


@dataclass
class _Sheet:
    """What has been worked out for one block."""

    tables: dict[Term, Floats]
    errors: dict[int, Exception] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=Remarks)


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
        return min(len(self._seen(term.view)) for term, _ in objective.parts)

    def fitted_transforms(self) -> list[str]:
        """Those that were seen to give each run observations of its own."""
        return [view.transform.name for view, lens in self._lenses.items() if view.transform and lens.is_fitted]

    def __call__(self, sim: Floats) -> Scores:
        """`sim` has a row per run and a column for each of the observed values."""
        terms = [term for terms in self._terms.values() for term in terms]
        sheet = _Sheet({term: np.full((len(term.metric.goals), len(sim)), np.nan) for term in terms})
        with np.errstate(all="ignore"):
            runs, plain = _finite_runs(np.arange(len(sim)), sim, self.observed, sheet.remarks)
            for view in self._terms:
                self._fill(view, runs, plain, sheet)
            values = np.empty((len(sim), len(self.objectives)))
            for column, objective in enumerate(self.objectives):
                values[:, column] = objective.value(sheet.tables)
        finite = np.zeros(len(sim), dtype=bool)
        finite[runs] = True
        return Scores(values, finite, sheet.errors, sheet.remarks)

    def _seen(self, view: View) -> Observed:
        return self._lenses[view].observed if view in self._lenses else self.observed

    def _fill(self, view: View, runs: Integers, plain: Batch, sheet: _Sheet) -> None:
        if len(self._seen(view)) < 2:
            plain.explain("there are fewer than two pairs")
            return
        try:
            for kept, batch in self._batches(view, runs, plain, sheet.remarks) if len(runs) else ():
                for term in self._terms[view]:
                    sheet.tables[term][:, kept], raised = term.metric.compute(batch, dict(term.options))
                    sheet.errors.update({int(kept[run]): error for run, error in raised.items()})
        except Exception as error:
            if len(runs) == 1:
                sheet.errors[int(runs[0])] = error
                return
            for index in range(len(runs)):  # find the runs that are to blame
                self._fill(view, runs[[index]], Batch(plain.sim[[index]], self.observed, sheet.remarks), sheet)

    def _batches(self, view: View, runs: Integers, plain: Batch, remarks: Remarks) -> list[tuple[Integers, Batch]]:
        if view not in self._lenses:
            return [(runs, plain)]
        seen = self._lenses[view].look(plain.sim, remarks)
        batches = [_finite_runs(runs[rows], sim, observed, remarks) for rows, sim, observed in seen]
        if view.transform and sum(len(kept) for kept, _ in batches) < len(runs):
            plain.explain(f"a value lies outside the domain of the transform {view.transform.name}")
        return [(kept, batch) for kept, batch in batches if len(kept)]


def _finite_runs(runs: Integers, sim: Floats, observed: Observed, remarks: Remarks) -> tuple[Integers, Batch]:
    batch = Batch(sim, observed, remarks)
    # Nearly every metric needs the moments, and they tell for free.
    if not len(observed) or np.isfinite(batch.moments.mse).all():
        return runs, batch
    finite = np.isfinite(sim).all(axis=1) & np.isfinite(observed.values).all()
    return runs[finite], Batch(sim[finite], observed, remarks)


def _check_asked_for(term: Term, observed: Observed) -> None:
    mends = {"dates": "Give the series as pandas Series with a date index.", "data": "Give its columns as columns=."}
    for name, argument in term.metric.options.asked.items():
        if name in mends and getattr(observed, name) is None and argument.default is argument.empty:
            raise CalibkitError(f"{term.metric.name} needs {name}. {mends[name]}")


def why_nan(remarks: Remarks, observed: Observed) -> str:
    """The reasons that metrics gave, or else the likely one."""
    if remarks.reasons:
        return ", or ".join(remarks.reasons)
    if len(observed) and np.ptp(observed.values) == 0:
        return "the observations are constant"
    if len(observed) and observed.values.mean() == 0:
        return "the observations have a mean of 0"
    return "it is undefined for these series, as by a division by zero"
