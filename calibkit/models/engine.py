"""Compiles the lane loop for one model."""

import functools
import inspect
import re
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np

from ..arrays import Floats, Integers
from ..jit import OPTIONS, Kernel
from . import lanes, rows
from .inlining import Inliner
from .model import CannotRunError

Function = Callable[..., Any]


class Engine:
    def __init__(
        self,
        name: str,
        functions: tuple[Function, Function | None, Function | None],
        *,
        n_params: int,
        n_forcing: int,
        n_states: int,
        n_outputs: int,
        main: int,
    ) -> None:
        step, hydrographs, routing = functions
        constants = {
            "HAS_HYDROGRAPHS": hydrographs is not None,
            "MAIN": main,
            "PARAMS": (0.0,) * n_params,
            "STATE": (0.0,) * n_states,
            "FORCING": (0.0,) * n_forcing,
            "OUTPUTS": (0.0,) * n_outputs,
        }
        inliner = Inliner()
        inliner.note(constants, _machinery())
        self._scope = {
            **vars(lanes),
            **constants,
            "step": inliner.prepare(step),
            "hydrographs": inliner.prepare(hydrographs or lanes.no_delay),
            "routing": inliner.prepare(routing or lanes.pass_through),
        }
        self._sizes = n_params, n_forcing, n_states, n_outputs
        self._name, self._fingerprint = name, inliner.fingerprint
        self._kernels: dict[tuple[Function, int], Kernel] = {}

    def spans(self, start: Floats, days: int) -> Integers:
        spans: Integers = self._call(lanes.hydrograph_spans, 0, start, days)
        return spans

    def run(self, start: Floats, forcing: list[Floats], used: int) -> Floats:
        """Run as many lanes as `start` has columns. Each width is compiled separately."""
        if self._scope["HAS_HYDROGRAPHS"]:
            spans = self.spans(start, len(forcing[0])).max(axis=1)
        else:
            spans = np.ones(1, dtype=np.intp)
        series = tuple(np.ascontiguousarray(values) for values in forcing)
        try:
            out: Floats = self._call(lanes.run_lanes, start.shape[1], start, series, spans, used)
        except lanes.WrongLengthError:
            raise CannotRunError(
                f"The model {self._name} must return (state, output), with as many values in each as it declares: "
                f"{len(self._scope['STATE'])} and {len(self._scope['OUTPUTS'])}."
            ) from None
        return out

    def _call(self, template: Function, width: int, *args: Any) -> Any:
        if (template, width) not in self._kernels:
            function = FunctionType(template.__code__, self._scope_for(width))
            # numba names its cache files after this, so each model and each edit of one gets its own.
            function.__qualname__ = f"{template.__name__}_{width}_{self._fingerprint}"
            self._kernels.setdefault((template, width), Kernel(function, nogil=template is lanes.run_lanes))
        try:
            compiled = self._kernels[template, width].compiled_for(*args)
        except Exception as error:
            raise CannotRunError(
                f"The model {self._name} could not be compiled: {_gist(error)}\n"
                "A step takes three tuples of numbers (state, params, forcing), and returns the tuples (state, flow) "
                "or (state, (flow, other, ...)). It may use numbers, tuples, min, max, math and functions like itself. "
                "For any other Python, use ck.model."
            ) from error
        return compiled(*args)

    def _scope_for(self, width: int) -> dict[str, Any]:
        scope = {**self._scope, **lanes.offsets(width, *self._sizes), "WIDTH": width}
        scope["step_lane"] = numba.njit(forceinline=True, **OPTIONS)(FunctionType(lanes.step_lane.__code__, scope))
        return scope


@functools.cache
def _machinery() -> str:
    """What shapes the compiled code, besides the model and the file that numba watches."""
    return f"{inspect.getsource(rows)} {sorted(OPTIONS['fastmath'])} {OPTIONS['error_model']}"


def _gist(error: Exception) -> str:
    """The cause and the user's line, out of numba's account of every pass that it was in."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    text = re.split(r"Failed in \w+ mode pipeline.*", text)[-1]  # the innermost function's
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    place = next((line for line in lines if line.startswith('File "') and "lanes.py" not in line), "")
    cause = " ".join(lines[:2]) if lines[1:] and lines[1].startswith(">>>") else " ".join(lines[:1])
    return f"{cause} {place.rstrip(':')}".strip()
