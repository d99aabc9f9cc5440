"""The check of an optimizer."""

import contextlib
import io
import logging
import pickle
import random
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Floats
from ..objectives.dominance import undominated
from ..objectives.goal import Goal
from ..registry import resolve
from ..search.optimizer import Optimizer
from ..search.problem import BudgetSpent, Problem
from .faults import pass_or_fail

Surface = Callable[[Floats], Floats]

BUDGET = 1500
DEPTH = 10
OPTIMUM = np.array([0.83, 0.27])


def check_optimizer(optimizer: object) -> None:
    """Check an optimizer on problems of two parameters whose answers are known.

    It must stay in the unit cube, work with any budget, repeat with a seed, print nothing, leave the global random
    state and logging alone, cope with failed runs, and come near the optimum or the front.
    """
    resolved = resolve(optimizer, Optimizer)
    pass_or_fail(resolved.name, _faults(resolved))


class Trial:
    """Stands in for a model and its objectives, and keeps what it was asked."""

    def __init__(self, surface: Surface, budget: int) -> None:
        self._surface, self.budget, self.runs = surface, budget, 0
        self.asked: list[Floats] = []

    def score(self, points: Floats) -> Floats:
        self.runs += len(points)
        self.asked.append(points.copy())
        return self._surface(points)


def points_tried(optimizer: Optimizer, surface: Surface, budget: int, seed: int = 1, dimensions: int = 2) -> Floats:
    trial = Trial(surface, budget)
    goals = [Goal("min", 0.0)] * surface(np.zeros((1, dimensions))).shape[1]
    with contextlib.suppress(BudgetSpent):
        optimizer(Problem(dimensions, goals, trial), np.random.default_rng(seed))
    return np.concatenate([np.empty((0, dimensions)), *trial.asked])


def _bowl(points: Floats) -> Floats:
    """Losses may be negative, as those of a likelihood are."""
    heights: Floats = 100 * ((points - OPTIMUM) ** 2).sum(axis=1, keepdims=True) - DEPTH
    return heights


def _trade_off(points: Floats) -> Floats:
    """Its front is where the second coordinate is that of OPTIMUM."""
    x, away = points[:, 0], (points[:, 1] - OPTIMUM[1]) ** 2
    return np.column_stack([x + away, 1 - x + away])


def _with_failures(surface: Surface) -> Surface:
    return lambda points: np.where(points[:, [1]] > 0.45, np.nan, surface(points))


def _global_state() -> bytes:
    root = logging.getLogger()
    return pickle.dumps((np.random.get_state(), random.getstate(), root.level, len(root.handlers)))  # noqa: NPY002


def _faults(optimizer: Optimizer) -> Iterator[str]:
    surfaces = {"one": [_bowl], "several": [_trade_off], "any": [_bowl, _trade_off]}[optimizer.objectives]
    before, printed = _global_state(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        faults = [fault for surface in surfaces for fault in _faults_on(optimizer, surface)]
    yield from faults
    if _global_state() != before:
        yield "It changes the global random state, or the set-up of logging."
    if printed.getvalue():
        yield f"It prints: {printed.getvalue()[:80]!r}"


def _faults_on(optimizer: Optimizer, surface: Surface) -> Iterator[str]:
    for budget in (1, 2, 5, 37):
        if not len(points_tried(optimizer, surface, budget)):
            yield f"It makes no run with a budget of {budget}."
            return
    points_tried(optimizer, lambda points: surface(points) * np.nan, 200)  # it must end, though every run fails
    if not np.array_equal(points_tried(optimizer, surface, 200), points_tried(optimizer, surface, 200)):
        yield "It does not repeat with the same seed. Draw from rng alone."
    for which, when in [(surface, ""), (_with_failures(surface), " when over half the runs fail")]:
        points = points_tried(optimizer, which, BUDGET)
        losses = np.nan_to_num(which(points), nan=np.inf)
        if surface is _bowl and losses.min() + DEPTH > 0.25:
            yield f"It comes no nearer than {(losses.min() + DEPTH) ** 0.5 / 10:.2g} to a known optimum{when}."
        if surface is _trade_off:
            front = points[undominated(losses)]
            if len(front) < 10 or np.ptp(front[:, 0]) < 0.8 or np.median(np.abs(front[:, 1] - OPTIMUM[1])) > 0.1:
                yield f"It does not trace a known front{when}."
    totals = surface(points_tried(optimizer, surface, 600)).sum(axis=1)
    early, *_, late = np.array_split(totals - totals.min(), 8)
    if len(late) > 20 and np.median(late) > 2 * np.median(early):
        yield "Its runs get worse as it goes. It must minimise the losses."
