"""All that an optimizer sees of a calibration."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import CalibkitError
from ..objectives.goal import Goal, losses_of


class Runs(Protocol):
    """Makes the runs at points of the unit cube, and counts them."""

    budget: int
    runs: int

    def score(self, points: Floats) -> Floats: ...


class BudgetSpent(BaseException):
    """Ends a search. It is no Exception, so that an optimizer's error handling lets it through."""


class Problem:
    """Losses to minimise over the unit cube. calibkit makes it, and hands it to the optimizer."""

    def __init__(self, dimensions: int, goals: Sequence[Goal], ledger: Runs) -> None:
        self._dimensions, self._goals, self._ledger = dimensions, goals, ledger

    @property
    def n_parameters(self) -> int:
        """The dimension of the cube. Fixed parameters do not count."""
        return self._dimensions

    @property
    def n_objectives(self) -> int:
        return len(self._goals)

    @property
    def budget(self) -> int:
        return self._ledger.budget

    @property
    def remaining(self) -> int:
        """The runs that the budget still allows."""
        return self._ledger.budget - self._ledger.runs

    def evaluate(self, points: ArrayLike) -> Floats:
        """The losses, of shape (points, n_objectives), at points of shape (points, n_parameters).

        A run that failed, or has an infinite loss, gets infinity for every objective. If there are more points than
        the budget allows, the first ones are run and the search ends there. Multiples of 64 points are fastest.
        """
        cube = np.atleast_2d(np.asarray(points, dtype=float))
        if cube.ndim != 2 or cube.shape[1] != self.n_parameters:
            raise CalibkitError(f"The optimizer gave points of shape {cube.shape}, not (n, {self.n_parameters}).")
        inside = (cube > -1e-9) & (cube < 1 + 1e-9)
        if not inside.all():
            raise CalibkitError(f"The optimizer left the unit cube: it gave the coordinate {cube[~inside][0]}.")
        scores = self._ledger.score(cube[: self.remaining])
        if len(scores) < len(cube):
            raise BudgetSpent
        return losses_of(self._goals, scores)
