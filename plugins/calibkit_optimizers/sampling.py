"""Latin hypercube sampling."""

import numpy as np
from numpy.typing import NDArray

import calibkit as ck

Floats = NDArray[np.float64]

BLOCK = 64  # compiled models run this many parameter sets for the price of a few


def latin_hypercube(points: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Along every axis, one point in each of `points` equal slices."""
    slices = np.column_stack([rng.permutation(points) for _ in range(dimensions)])
    return (slices + rng.random((points, dimensions))) / points


@ck.optimizer(objectives="any")
def lhs(problem: ck.Problem, rng: np.random.Generator) -> None:
    """Latin hypercube sampling: spreads the whole budget evenly over the bounds."""
    problem.evaluate(latin_hypercube(problem.remaining, problem.n_parameters, rng))
