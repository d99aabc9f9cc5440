"""Runs a model with given parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..data.catchment import Catchment, as_catchment
from ..errors import CalibkitError, describe, unknown, warn
from ..models.coupling import resolve_model
from ..models.model import CannotRunError, Model
from .parameter_sets import parameter_sets
from .runner import Runner
from .workers import Workers


def simulate(
    model: object,
    data: Catchment | pd.DataFrame,
    params: Mapping[str, float] | pd.Series | pd.DataFrame,
    *,
    outputs: str | Sequence[str] | None = None,
    warmup: int = 365,
    spinup: int = 0,
    threads: int | None = None,
) -> Any:
    """The flow in mm/day on every day of the record, the warm-up included.

    One set of parameters gives a Series. A DataFrame with a row per set gives a DataFrame with a column per set.
    `outputs` names outputs and stores to return instead, or is "all": the result then has a column for each, or for
    each (output, set). `spinup=N` first runs through the opening `warmup` days N times.
    """
    resolved, record = resolve_model(model), as_catchment(data)
    sets, names = parameter_sets(resolved, params, record), output_names(resolved, outputs)
    runner = Runner(resolved, record, warmup, spinup)
    with Workers(resolved, threads) as workers:
        if not isinstance(params, pd.DataFrame):
            return simulate_one(runner, sets[0], record.frame.index, names)
        values = _simulate_many(runner, sets, names, workers).reshape(-1, runner.days)
    columns = params.index if names is None else pd.MultiIndex.from_product([names, params.index.to_flat_index()])
    return pd.DataFrame(values.T, index=record.frame.index, columns=columns, copy=False)


def output_names(model: Model, outputs: str | Sequence[str] | None) -> list[str] | None:
    valid = [*model.outputs, *model.stores]
    if outputs is None:
        return None
    if isinstance(outputs, str):
        outputs = valid if outputs == "all" else [outputs]
    if not isinstance(outputs, list | tuple) or not outputs:
        raise CalibkitError(f"outputs must be 'all', or a list of some of {', '.join(valid)}.")
    for name in outputs:
        if name not in valid:
            raise CalibkitError(f"{model.name}: {unknown('output', name, valid)}")
    return list(dict.fromkeys(outputs))


def simulate_one(runner: Runner, row: Floats, dates: pd.DatetimeIndex, names: list[str] | None = None) -> Any:
    try:
        traced = runner.trace(row)
    except CannotRunError:
        raise
    except Exception as error:
        raise CalibkitError(f"The model {runner.model.name} failed: {describe(error)}") from error
    if names is None:
        return pd.Series(traced["flow"].copy(), index=dates, name="flow", copy=False)
    return pd.DataFrame({name: traced[name] for name in names}, index=dates)


def _simulate_many(runner: Runner, sets: Floats, names: list[str] | None, workers: Workers) -> Floats:
    """Of shape (outputs, sets, days)."""
    values = np.full((len(names or ["flow"]), len(sets), runner.days), np.nan)

    def fill(rows: Integers) -> list[Exception]:
        flows, errors = runner.run(sets[rows])
        values[0, rows] = flows.T
        return list(errors.values())

    def fill_traced(rows: Integers) -> list[Exception]:
        errors = []
        for row in rows:
            try:
                traced = runner.trace(sets[row])
            except CannotRunError:
                raise
            except Exception as error:
                errors.append(error)
            else:
                values[:, row] = [traced[name] for name in names or ()]
        return errors

    errors = [error for raised in workers.map(fill_traced if names else fill, runner.blocks(sets)) for error in raised]
    if errors and len(errors) == len(sets):
        raise CalibkitError(f"The model {runner.model.name} failed on every set: {describe(errors[0])}") from errors[0]
    if errors:
        warn(f"{len(errors)} of {len(sets)} runs failed, and their flow is NaN. One cause: {describe(errors[0])}")
    return values
