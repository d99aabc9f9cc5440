"""A calibkit plugin to copy. Install it with pip, or try it with: calibkit list --plugin calibkit_example.py"""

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
def one_bucket(state: Values, params: Values, forcing: Values) -> tuple[Values, float]:
    """A single linear store."""
    (store,), (k,), (precip, pet) = state, params, forcing
    store = max(store + precip - pet, 0.0)
    return (store - k * store,), k * store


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
