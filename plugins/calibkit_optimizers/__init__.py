"""The optimizers bundled with calibkit."""

import numpy as np

import calibkit as ck

from .dds import dds
from .multistart import search_best
from .pareto import search_front
from .pymoo_adapter import nsga2, nsga3
from .sampling import lhs
from .sceua import sceua
from .scipy_adapter import scipy_de
from .spotpy_adapter import SPOTPY


@ck.optimizer(objectives="any")
def auto(problem: ck.Problem, rng: np.random.Generator) -> str:
    """A global search: racing evolution strategies for one objective, differential evolution for several."""
    return search_best(problem, rng) if problem.n_objectives == 1 else search_front(problem, rng)


@ck.hookimpl
def calibkit_optimizers() -> list[object]:
    return [auto, lhs, sceua, dds, scipy_de, nsga2, nsga3, *SPOTPY]
