"""Which way a score is better, and how far a value is from the best."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import CalibkitError, finite_number, unknown

DIRECTIONS = ("max", "min", "target")


class Goal(NamedTuple):
    direction: str | None  # None for a statistic that is not better either way
    best: float | None

    def loss(self, values: Floats) -> Floats:
        """The distance from the best value or, without one, the score with the sign that makes less better."""
        gap = values - (self.best or 0.0)
        return np.abs(gap) if self.direction == "target" else -gap if self.direction == "max" else gap

    def __str__(self) -> str:
        if self.direction is None:
            return "no objective"
        if self.direction == "target":
            return f"towards {self.best:g}"
        return self.direction if self.best is None else f"{self.direction}, best {self.best:g}"


def losses_of(goals: Iterable[Goal], scores: Floats) -> Floats:
    """A column per goal. A run with a NaN or an infinite loss ranks last: it is infinitely bad by every goal."""
    losses = np.column_stack([goal.loss(column) for goal, column in zip(goals, scores.T, strict=True)])
    losses[~np.isfinite(losses).all(axis=1)] = np.inf
    return losses


def declared_goal(name: str, declared: object) -> Goal:
    if declared is None:
        return Goal(None, None)
    if not isinstance(declared, tuple | list) or len(declared) != 2:
        raise CalibkitError(f"Declare {name} as (direction, best), such as ('max', 1.0), not {declared!r}.")
    direction, best = declared
    if direction is not None and direction not in DIRECTIONS:
        raise CalibkitError(f"{name}: {unknown('direction', direction, DIRECTIONS)}")
    if direction == "target" and best is None:
        raise CalibkitError(f"{name} has the direction 'target', so it needs best=, the value to aim at.")
    return Goal(direction, None if best is None else finite_number(f"The best value of {name}", best))
