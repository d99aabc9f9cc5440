"""The optimizers bundled with calibkit."""

import numpy as np

import calibkit as ck

from .multistart import search_best
from .pareto import search_front
from .sampling import lhs


@ck.optimizer(objectives="any")
def auto(problem: ck.Problem, rng: np.random.Generator) -> str:
    """A global search: racing evolution strategies for one objective, differential evolution for several."""
    return search_best(problem, rng) if problem.n_objectives == 1 else search_front(problem, rng)


@ck.hookimpl
def calibkit_optimizers() -> list[object]:
    return [auto, lhs]
