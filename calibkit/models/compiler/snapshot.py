"""Copies a model's functions with the values that they read now, and has numba translate the copies."""

from types import CellType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numba
import numpy as np
from numba.core import codegen, compiler

from ...bytecode import names_in
from ...jit import OPTIONS
from ..fingerprint import is_library, python_function


class Snapshot:
    """The user's own functions stay as they are, and later changes to what they read do not reach the copies."""

    def __init__(self) -> None:
        self._copies: dict[object, Any] = {}

    def of(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """`names` are the attributes that may be read from a module."""
        value = python_function(value)
        if isinstance(value, FunctionType) and not is_library(value):
            return self._copies.get(value) or self._function(value)
        if isinstance(value, ModuleType) and not is_library(value):
            return self._copies.get((value, names)) or self._module(value, names)
        return value.copy(order="K") if type(value) is np.ndarray else value

    def _function(self, function: FunctionType) -> Any:
        code, names = function.__code__, names_in(function.__code__)
        scope, cells = dict(function.__globals__), tuple(CellType() for _ in code.co_freevars)
        copy = FunctionType(code, scope, function.__name__, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        self._copies[function] = _translatable(copy)
        scope.update({name: self.of(scope[name], names) for name in names if name in scope})
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.of(original.cell_contents, names)
        return self._copies[function]

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        copy = self._copies[module, names] = ModuleType(module.__name__)
        vars(copy).update({name: self.of(vars(module)[name], names) for name in names if name in vars(module)})
        return copy


def translated(function: Any, inputs: tuple[Any, ...]) -> Any:
    """numba's CompileResult for a snapshot and the types of its arguments."""
    code = getattr(python_function(function), "__code__", None)
    if not numba.extending.is_jitted(function) or not code or code.co_argcount != len(inputs):  # as with a default
        return translated(_translatable(_CALLERS[len(inputs)](function)), inputs)
    function.compile(inputs)
    return function.overloads[inputs]


_CALLERS: dict[int, Any] = {2: lambda f: lambda a, b: f(a, b), 3: lambda f: lambda a, b, c: f(a, b, c)}


def _translatable(function: FunctionType) -> Any:
    return numba.njit(pipeline_class=_Translator, no_cpython_wrapper=True, **OPTIONS)(function)


class _Translation(codegen.JITCodeLibrary):  # type: ignore[misc]
    """LLVM code as numba wrote it. Optimizing each helper would take long, and unroll the loops that we vectorize."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Translator(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: FunctionType) -> Any:
        self.state.library = _Translation(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)
