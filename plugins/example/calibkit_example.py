"""A calibkit plugin to copy. Install it with pip, or try it with: calibkit list --plugin calibkit_example.py"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import calibkit as ck

Series = NDArray[np.float64]
Values = tuple[float, ...]


@ck.metric(direction="min", best=0.0)
def peak_error(sim: Series, obs: Series, *, share: float = 1.0) -> float:
    """Relative error of the highest flow."""
    return float(share * abs(sim.max() / obs.max() - 1))


@ck.bucket_model(
    parameters={"k": ck.Parameter(0.01, 1, scale="log", unit="1/day", meaning="share that drains each day")},
    states={"store": 0.0},
    forcing=("precip", "pet"),
)
def one_bucket(state: Any, params: Any, forcing: Any) -> tuple[Values, float]:
    """A single linear store."""
    store = max(state.store + forcing.precip - forcing.pet, 0.0)
    flow = params.k * store
    return (store - flow,), flow


@ck.optimizer(objectives="any")
def random_search(problem: ck.Problem, rng: np.random.Generator) -> None:
    """Uniform random points, until the budget is spent."""
    problem.evaluate(rng.random((problem.remaining, problem.n_parameters)))


@ck.hookimpl
def calibkit_metrics() -> list[object]:
    return [peak_error]


@ck.hookimpl
def calibkit_models() -> list[object]:
    return [one_bucket]


@ck.hookimpl
def calibkit_optimizers() -> list[object]:
    return [random_search]
