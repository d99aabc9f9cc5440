"""Models written as any Python function of the whole record."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import CalibkitError
from .model import Forcing, Model, Runs, days_in, one_by_one
from .parameter import Parameter


class PythonModel(Model):
    block_size = 1  # it may be slow, so each run is logged as soon as it is made
    compiled = False

    def run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float], output: str) -> Runs:
        def run_one(row: Floats, own: Forcing) -> Floats:
            params = dict(zip(self.parameters, row.tolist(), strict=True))
            returned = self.function(params, {name: own[name][:, 0].copy() for name in self.forcing})
            series = np.asarray(returned[self.outputs.index(output)] if self.outputs[1:] else returned, dtype=float)
            if series.shape != (days_in(own),):
                raise CalibkitError(
                    f"{self.name} must return one value for each of the {days_in(own)} days, not shape {series.shape}."
                )
            return series

        return one_by_one(run_one, sets, forcing)


def model(
    *,
    parameters: Mapping[str, Parameter],
    forcing: Iterable[str] = ("precip", "pet"),
    outputs: Iterable[str] = ("flow",),
    timestep: str = "1D",
    name: str | None = None,
) -> Callable[[Callable[..., Any]], Model]:
    """Declare `function(params, forcing)` a model. It gets two mappings and returns a value for each day.

    It is never compiled, and a search calls it from one thread only.
    """
    return lambda function: PythonModel(function, name, parameters, forcing, outputs, timestep)
