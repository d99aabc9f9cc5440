"""Runs a model with given parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..data.catchment import Catchment, as_catchment
from ..errors import CalibkitError, describe, finite_number, unknown, warn
from ..models.coupling import resolve_model
from ..models.model import Model
from ..models.parameter import check_limits
from .runner import Runner
from .workers import Workers


def simulate(
    model: object,
    data: Catchment | pd.DataFrame,
    params: Mapping[str, float] | pd.Series | pd.DataFrame,
    *,
    warmup: int = 365,
    spinup: int = 0,
    threads: int | None = None,
) -> Any:
    """The flow in mm/day on every day of the record, the warm-up included.

    One set of parameters gives a Series. A DataFrame with a row per set gives a DataFrame with a column per set.
    `spinup=N` first runs through the opening `warmup` days N times.
    """
    resolved, record = resolve_model(model), as_catchment(data)
    sets = _sets(resolved, params)
    runner = Runner(resolved, record, warmup, spinup)
    with Workers(resolved, threads) as workers:
        if not isinstance(params, pd.DataFrame):
            return simulate_one(runner, sets[0], record.frame.index)
        flows = _simulate_many(runner, sets, workers)
    return pd.DataFrame(flows.T, index=record.frame.index, columns=params.index, copy=False)


def simulate_one(runner: Runner, row: Floats, dates: pd.DatetimeIndex) -> pd.Series:
    values, errors = runner.run(row[None])
    for error in errors.values():
        raise CalibkitError(f"The model {runner.model.name} failed: {describe(error)}") from error
    return pd.Series(values[:, 0], index=dates, name="flow", copy=False)


def _simulate_many(runner: Runner, sets: Floats, workers: Workers) -> Floats:
    flows = np.empty((len(sets), runner.days))

    def fill(rows: Integers) -> list[Exception]:
        values, errors = runner.run(sets[rows])
        flows[rows] = values.T
        return list(errors.values())

    errors = [error for raised in workers.map(fill, runner.blocks(sets)) for error in raised]
    if errors and len(errors) == len(sets):
        raise CalibkitError(f"The model {runner.model.name} failed on every set: {describe(errors[0])}") from errors[0]
    if errors:
        warn(f"{len(errors)} of {len(sets)} runs failed, and their flow is NaN. One cause: {describe(errors[0])}")
    return flows


def _sets(model: Model, params: Any) -> Floats:
    """A row per set, with the parameters in the model's order."""
    if not isinstance(params, Mapping | pd.Series | pd.DataFrame):
        raise CalibkitError(
            f"Give the parameters of {model.name} as a dict of {', '.join(model.parameters)}, "
            "or as a DataFrame with a row per set."
        )
    _check_names(model, params.keys())
    if isinstance(params, pd.DataFrame):
        try:
            sets: Floats = params[list(model.parameters)].to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise CalibkitError(f"The parameters must be numbers: {error}") from None
    else:
        sets = np.array([[finite_number(f"The parameter {name}", params[name]) for name in model.parameters]])
    if not len(sets):
        raise CalibkitError("The table of parameter sets is empty.")
    for (name, parameter), values in zip(model.parameters.items(), sets.T, strict=True):
        check_limits(parameter, f"The parameter {name}", values)
    return sets


def _check_names(model: Model, keys: Iterable[str]) -> None:
    given = list(keys)
    for name in given:
        if name not in model.parameters and "failed" not in given:  # rows of a history bring their scores along
            raise CalibkitError(f"{model.name}: {unknown('parameter', name, model.parameters)}")
        if given.count(name) > 1:
            raise CalibkitError(f"The parameter {name} is given twice.")
    if missing := [name for name in model.parameters if name not in given]:
        raise CalibkitError(f"{model.name} needs a value for {', '.join(missing)}.")
