"""Models written as any Python function of the whole record."""

import contextlib
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..declaration import needs_brackets
from ..errors import CalibkitError
from .model import Forcing, Model, Timesteps, steps_in
from .parameter import Parameter

# A user's own threads may run two searches at once. Kept here, since a lock would make a model unpicklable.
_turns: "weakref.WeakKeyDictionary[Model, threading.RLock]" = weakref.WeakKeyDictionary()


class PythonModel(Model):
    block_size = 1  # it may be slow, so each run is logged as soon as it is made
    compiled = False

    def __init__(self, function: Callable[..., Any], name: str | None, thread_safe: bool, **declared: Any) -> None:
        super().__init__(function, name, **declared)
        self.thread_safe = thread_safe
        self._check_names_differ()

    def trace(self, row: Floats, forcing: Forcing, derived: Mapping[str, float]) -> dict[str, Floats]:
        params = dict(zip(self.parameters, row.tolist(), strict=True))
        with contextlib.nullcontext() if self.thread_safe else _turns.setdefault(self, threading.RLock()):
            returned = self.function(params, {name: forcing[name][:, 0].copy() for name in self.forcing})
            if hasattr(returned, "keys") and all(name in returned for name in self.outputs):
                returned = [returned[name] for name in self.outputs]
            elif not self.outputs[1:]:
                returned = [returned]
            series = np.array(returned, dtype=float)  # a copy, as the model may use its array again
        if series.shape != (len(self.outputs), steps_in(forcing)):
            raise CalibkitError(
                f"{self.name} must return {' and '.join(self.outputs)} for each of the {steps_in(forcing)} steps, "
                f"not shape {series.shape if self.outputs[1:] else series.shape[1:]}."
            )
        return dict(zip(self.outputs, series, strict=True))


@needs_brackets
def model(
    *,
    parameters: Mapping[str, Parameter],
    forcing: Iterable[str] = ("precip", "pet"),
    outputs: Iterable[str] = ("flow",),
    constraint: str | Callable[..., bool] | None = None,
    own_snow: bool = False,
    thread_safe: bool = False,
    timestep: Timesteps = "1D",
    name: str | None = None,
) -> Callable[[Callable[..., Any]], Model]:
    """Declare `function(params, forcing)` a model. It gets two mappings and returns a value for each step.

    With several `outputs` it returns a tuple or a mapping of series. It is never compiled, and never called from two
    threads at once unless it is declared `thread_safe`.
    """
    return lambda function: PythonModel(
        function,
        name,
        thread_safe,
        parameters=parameters,
        forcing=forcing,
        outputs=outputs,
        constraint=constraint,
        own_snow=own_snow,
        timestep=timestep,
    )
