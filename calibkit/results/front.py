"""The runs that no other run dominates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import CalibkitError, finite_number
from ..objectives.dominance import undominated
from ..objectives.goal import losses_of
from ..objectives.objective import Objective, check_has_direction
from ..runs.judge import Judge
from ..runs.workers import Workers
from .fit import Fit, fit_of_run
from .folder import Contents
from .layout import contents_of
from .record import Record, columns
from .result import Result


class Front(Result):
    """What `ck.pareto` returns. `params` and `scores` have a row per member, indexed as its run is in `history`."""

    def __init__(self, record: Record, members: pd.Index) -> None:
        super().__init__(record)
        self.params: pd.DataFrame = record.history.loc[members, list(record.parameters)]
        self.scores: pd.DataFrame = record.history.loc[members, list(record.goals)]

    def __len__(self) -> int:
        return len(self.scores)

    def select(self, objective: object = None) -> Fit:
        """The member that is best by any objective in the calibration period or, without one, the compromise."""
        if not len(self):
            raise CalibkitError("This front has no member to select. Loosen the conditions of where().")
        record = self._record
        parsed = record.objective(record.axes_of or next(iter(record.goals)) if objective is None else objective)
        check_has_direction(parsed)
        if objective is None:
            run = self.scores.index[self._compromise()]
            score = self._values(parsed, self.scores.index[self.scores.index == run])[0]
        else:
            values = self._values(parsed, self.scores.index)
            losses = losses_of([parsed.goal], values[:, None])
            if np.isinf(losses).all():
                raise CalibkitError(f"No member of the front has a finite score by {parsed.text}.")
            run, score = self.scores.index[losses.argmin()], values[losses.argmin()]
        knowing = replace(record, given_objectives={**record.given_objectives, parsed.text: parsed})
        return fit_of_run(knowing, run, parsed.text, float(score))

    def where(self, conditions: Mapping[Any, Sequence[float | None]]) -> "Front":
        """The members within `{objective or parameter: (low, high)}`. The ends are included, and None is no end."""
        if not isinstance(conditions, Mapping):
            raise CalibkitError(f"where takes a dict such as {{'kge.beta': (0.9, 1.1)}}, not {conditions!r}.")
        members = self.scores.index
        for key, ends in conditions.items():
            low, high = _interval(key, ends)
            if key in self._record.parameters or key in self._record.goals:
                values = self.history.loc[members, key].to_numpy()
            else:
                values = self._values(self._record.objective(key), members)
            members = members[(low <= values) & (values <= high)]
        return Front(self._record, members)

    def hypervolume(self, reference: Sequence[float] | Mapping[str, float] | None = None) -> float:
        """The volume of losses that the front dominates, up to a reference point given in raw scores.

        By default that point lies beyond each objective's worst loss on the front, by a tenth of the range of losses.
        """
        import moocore

        losses = self._record.losses(self.scores)
        if not len(losses):
            return 0.0
        if reference is None:
            return float(moocore.hypervolume(losses, ref=losses.max(axis=0) + 0.1 * _ranges(losses)))
        return float(moocore.hypervolume(losses, ref=self._reference_losses(reference)))

    def _reference_losses(self, reference: Any) -> Floats:
        goals = self._record.goals
        keyed = hasattr(reference, "keys")
        if (set(reference.keys()) != set(goals)) if keyed else np.shape(reference) != (len(goals),):
            raise CalibkitError(f"The reference needs one raw score for each of {', '.join(goals)}.")
        scores = [reference[text] for text in goals] if keyed else list(reference)
        losses: Floats = losses_of(goals.values(), np.array([[finite_number("A reference", s) for s in scores]]))[0]
        for (text, goal), score, loss in zip(goals.items(), scores, losses, strict=True):
            if goal.best is not None and loss <= 0:
                raise CalibkitError(
                    f"The reference is in raw scores, and no run can beat {text} = {score:g}. Give a poor score."
                )
        return losses

    def _compromise(self) -> int:
        losses = self._record.losses(self.scores)
        if not self._record.axes_of:
            losses = (losses - losses.min(axis=0)) / _ranges(losses)
        return int(np.linalg.norm(losses, axis=1).argmin())

    def _values(self, objective: Objective, members: pd.Index) -> Floats:
        """The members' scores in the calibration period. They are run again for one that was not searched."""
        if objective.text in self._record.goals:
            return columns(self.history.loc[members], [objective.text])[:, 0]
        runner = self._record.runner()
        judge = Judge(runner, self._record.windows()["calibration"], [objective])
        with Workers(runner.model, None) as workers:
            scores, failure, _ = judge(columns(self.history.loc[members], self._record.parameters), workers)
        if failure and np.isnan(scores).all():
            raise CalibkitError(f"No member could be scored by {objective.text}: {failure.cause}.") from failure.error
        return scores[:, 0]

    def _stored(self) -> Contents:
        return contents_of(self._record, {"kind": "front"}, {"front.csv": self.params.join(self.scores)})

    def __repr__(self) -> str:
        return f"<Front of {self._record.settings['model']}: {len(self):,} members over {', '.join(self.scores)}>"


def whole_front(record: Record) -> Front:
    return Front(record, pd.Index(np.flatnonzero(undominated(record.losses(record.history))), name="run"))


def _ranges(losses: Floats) -> Floats:
    """Each objective's range, or 1 where all members agree."""
    ranges = np.ptp(losses, axis=0)
    return np.where(ranges > 0, ranges, 1.0)


def _interval(key: object, ends: object) -> tuple[float, float]:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise CalibkitError(f"The condition on {key} must be (low, high), not {ends!r}.")
    low, high = (
        default if end is None or end == default else finite_number(f"A limit on {key}", end)
        for end, default in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise CalibkitError(f"The limits on {key} are reversed: {low:g} is above {high:g}.")
    return low, high
