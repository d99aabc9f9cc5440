"""Scores blocks of runs by several objectives, with each preprocessing and each term computed once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..errors import CalibkitError
from .batch import Batch, Messages
from .objective import Objective
from .observed import Observed
from .preprocessor import Preprocessor
from .term import Preprocessing, Term


class Scores(NamedTuple):
    values: Floats  # (runs, objectives)
    finite: Mask  # whether the run was finite on every scored day
    errors: dict[int, Exception]  # what a metric or transform raised, by run
    messages: Messages


@dataclass
class _Block:
    """What has been worked out for one block."""

    terms: dict[Term, Floats]
    errors: dict[int, Exception] = field(default_factory=dict)
    messages: Messages = field(default_factory=Messages)


class Scorer:
    def __init__(self, objectives: Sequence[Objective], observed: Observed) -> None:
        self.objectives, self.observed = objectives, observed
        self._terms: dict[Preprocessing, list[Term]] = {}
        for term in dict.fromkeys(term for objective in objectives for term, _ in objective.parts):
            _check_asked_for(term, observed)
            self._terms.setdefault(term.preprocessing, []).append(term)
        self._preprocessors = {
            preprocessing: Preprocessor(preprocessing, observed)
            for preprocessing in self._terms
            if preprocessing != Preprocessing()
        }

    def pairs(self, objective: Objective) -> int:
        """The fewest pairs that any of an objective's terms is computed on."""
        return min(len(self._seen(term.preprocessing)) for term, _ in objective.parts)

    def fitted_transforms(self) -> list[str]:
        """Those that were seen to give each run observations of its own."""
        return [
            preprocessing.transform.name
            for preprocessing, preprocessor in self._preprocessors.items()
            if preprocessing.transform and preprocessor.is_fitted
        ]

    def __call__(self, sim: Floats) -> Scores:
        """`sim` has a row per run and a column for each of the observed values."""
        terms = [term for terms in self._terms.values() for term in terms]
        block = _Block({term: np.full((len(term.metric.goals), len(sim)), np.nan) for term in terms})
        with np.errstate(all="ignore"):
            runs, plain = _finite_runs(np.arange(len(sim)), sim, self.observed, block.messages)
            for preprocessing in self._terms:
                self._fill(preprocessing, runs, plain, block)
            values = np.empty((len(sim), len(self.objectives)))
            for column, objective in enumerate(self.objectives):
                values[:, column] = objective.value(block.terms)
        finite = np.zeros(len(sim), dtype=bool)
        finite[runs] = True
        return Scores(values, finite, block.errors, block.messages)

    def _seen(self, preprocessing: Preprocessing) -> Observed:
        return self._preprocessors[preprocessing].observed if preprocessing in self._preprocessors else self.observed

    def _fill(self, preprocessing: Preprocessing, runs: Integers, plain: Batch, block: _Block) -> None:
        if len(self._seen(preprocessing)) < 2:
            plain.explain("there are fewer than two pairs")
            return
        try:
            for kept, batch in self._batches(preprocessing, runs, plain, block.messages) if len(runs) else ():
                for term in self._terms[preprocessing]:
                    block.terms[term][:, kept], raised = term.metric.compute(batch, dict(term.options))
                    block.errors.update({int(kept[run]): error for run, error in raised.items()})
        except Exception as error:
            if len(runs) == 1:
                block.errors[int(runs[0])] = error
                return
            for index in range(len(runs)):  # find the runs that are to blame
                self._fill(
                    preprocessing, runs[[index]], Batch(plain.sim[[index]], self.observed, block.messages), block
                )

    def _batches(
        self, preprocessing: Preprocessing, runs: Integers, plain: Batch, messages: Messages
    ) -> list[tuple[Integers, Batch]]:
        if preprocessing not in self._preprocessors:
            return [(runs, plain)]
        seen = self._preprocessors[preprocessing].apply(plain.sim, messages)
        batches = [_finite_runs(runs[rows], sim, observed, messages) for rows, sim, observed in seen]
        if preprocessing.transform and sum(len(kept) for kept, _ in batches) < len(runs):
            plain.explain(f"a value lies outside the domain of the transform {preprocessing.transform.name}")
        return [(kept, batch) for kept, batch in batches if len(kept)]


def _finite_runs(runs: Integers, sim: Floats, observed: Observed, messages: Messages) -> tuple[Integers, Batch]:
    batch = Batch(sim, observed, messages)
    # Nearly every metric needs the moments, and they tell for free.
    if not len(observed) or np.isfinite(batch.moments.mse).all():
        return runs, batch
    finite = np.isfinite(sim).all(axis=1) & np.isfinite(observed.values).all()
    return runs[finite], Batch(sim[finite], observed, messages)


def _check_asked_for(term: Term, observed: Observed) -> None:
    mends = {"dates": "Give the series as pandas Series with a date index.", "data": "Give its columns as columns=."}
    for name, argument in term.metric.options.asked.items():
        if name in mends and getattr(observed, name) is None and argument.default is argument.empty:
            raise CalibkitError(f"{term.metric.name} needs {name}. {mends[name]}")


def why_nan(messages: Messages, observed: Observed) -> str:
    """The reasons that metrics gave, or else the likely one."""
    if messages.reasons:
        return ", or ".join(messages.reasons)
    if len(observed) and np.ptp(observed.values) == 0:
        return "the observations are constant"
    if len(observed) and observed.values.mean() == 0:
        return "the observations have a mean of 0"
    return "it is undefined for these series, as by a division by zero"
