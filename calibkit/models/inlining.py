"""Prepares a model's functions for inlining, and fingerprints all that goes into the compiled code.

numba's disk cache notices an edit only in the file of the function that it compiled. The fingerprint
covers the rest: the step, the helpers that it calls, and the constants that they read.
"""

import hashlib
import inspect
import sys
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from ..bytecode import names_in, nested_code
from ..jit import OPTIONS

_KNOWN_TO_NUMBA = sys.stdlib_module_names | {"numba", "numpy", "scipy"}


class Inliner:
    def __init__(self) -> None:
        self._digest = hashlib.sha256()
        self._functions: dict[FunctionType, Any] = {}
        self._open_modules: set[ModuleType] = set()

    @property
    def fingerprint(self) -> str:
        return self._digest.hexdigest()[:24]

    def note(self, *facts: object) -> None:
        self._digest.update(repr(facts).encode())

    def prepare(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """The value as compiled code should see it. `names` are the attributes that may be read from it."""
        if numba.extending.is_jitted(value):
            value = value.py_func
        if isinstance(value, FunctionType | ModuleType) and _is_known_to_numba(value):
            self.note(getattr(value, "__module__", ""), value.__name__)
        elif isinstance(value, FunctionType):
            return self._function(value)
        elif isinstance(value, ModuleType):
            return self._module(value, names)
        elif isinstance(value, np.ndarray):
            self.note(value.dtype, value.shape, value.tobytes())
        elif isinstance(value, tuple):
            self.note(len(value), getattr(value, "_fields", ()))
            for item in value:
                self.prepare(item)
        else:
            self.note(value)
        return value

    def _function(self, function: FunctionType) -> Any:
        if function in self._functions:
            self.note(list(self._functions).index(function))
            return self._functions[function]
        # A copy has its own globals, where its helpers are swapped for compiled ones. The user's stay as they are.
        code, scope = function.__code__, dict(function.__globals__)
        cells = tuple(CellType() for _ in code.co_freevars)
        copy = FunctionType(code, scope, function.__name__, function.__defaults__, cells)
        self._functions[function] = numba.njit(forceinline=True, **OPTIONS)(copy)

        for part in nested_code(code):
            constants = [constant for constant in part.co_consts if not isinstance(constant, CodeType)]
            self.note(part.co_code, part.co_names, part.co_varnames, part.co_argcount, constants)
        self.prepare(function.__defaults__)
        names = names_in(code)
        scope.update({name: self.prepare(scope[name], names) for name in names if name in scope})
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.prepare(original.cell_contents, names)
        return self._functions[function]

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        if module in self._open_modules:  # modules that import each other
            return module
        self._open_modules.add(module)
        copy = ModuleType(module.__name__)
        vars(copy).update({name: self.prepare(vars(module)[name], names) for name in names if name in vars(module)})
        self._open_modules.remove(module)
        return copy


def _is_known_to_numba(value: FunctionType | ModuleType) -> bool:
    module = inspect.getmodule(value)
    return module is not None and module.__name__.partition(".")[0] in _KNOWN_TO_NUMBA
