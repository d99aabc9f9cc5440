"""Lists all that goes into a model's compiled code: its functions, their helpers, and the values that they read."""

import enum
import functools
import operator
import sys
import sysconfig
from collections.abc import Iterable
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..bytecode import names_in

_PLAIN = {type(None), bool, int, float, complex, str, bytes, type(...), slice, range}
_LIBRARIES = {"numba", "numpy", "scipy"}
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


class Fingerprint:
    """Equal `facts` give equal code. They can be trusted in another process only if they are `complete`."""

    def __init__(self, values: Iterable[object]) -> None:
        self.facts: list[object] = []
        self.complete = True
        self._seen: dict[object, int] = {}
        self._values, self._holders, self._has_arrays = list(values), list[tuple[Any, tuple[str, ...]]](), False
        for value in self._values:
            self._add(value, ())
        self._held = self._now_held()

    def is_current(self) -> bool:
        """It is asked before every simulation, so the usual case is quick: each name still has the very same object."""
        if not self._has_arrays and all(map(operator.is_, self._held, self._now_held())):
            return True
        return Fingerprint(self._values).facts == self.facts

    def _now_held(self) -> list[object]:
        held: list[object] = []
        for holder, names in self._holders:
            if isinstance(holder, FunctionType):
                held += [holder.__code__, holder.__defaults__, *(holder.__kwdefaults__ or {}).values()]
                held += [cell.cell_contents for cell in holder.__closure__ or ()]
            held += map((holder.__globals__ if isinstance(holder, FunctionType) else vars(holder)).get, names)
        return held

    def _add(self, value: Any, names: tuple[str, ...]) -> None:
        """`names` are the attributes that may be read from a module."""
        value = python_function(value)
        if type(value) in _PLAIN or (isinstance(value, np.generic) and value.dtype.kind in "biufcmM"):
            self.facts.append((type(value).__name__, repr(value)))
        elif isinstance(value, enum.Enum):
            self._add_all(value.name, [type(value)], ())
        elif isinstance(value, tuple):
            self._add_all((len(value), getattr(value, "_fields", None)), value, names)
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            self._has_arrays = True  # which may be changed in place
            self.facts.append((repr(value.dtype), value.shape, value.strides, value.tobytes()))
        elif (key := (id(value), names if isinstance(value, ModuleType) else ())) in self._seen:
            self.facts.append(self._seen[key])
        else:
            self._seen[key] = len(self._seen)
            self._add_object(value, names)

    def _add_object(self, value: Any, names: tuple[str, ...]) -> None:
        if isinstance(value, ModuleType):
            self._holders.append((value, names))
            read = [name for name in names if name in vars(value)]
            self._add_all((value.__name__, read), [vars(value)[name] for name in read], names)
        elif isinstance(value, FunctionType) and not is_library(value):
            names = names_in(value.__code__)
            self._holders.append((value, names))
            read = [name for name in names if name in value.__globals__]
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            defaults = value.__defaults__, tuple((value.__kwdefaults__ or {}).items())
            parts = [*defaults, *cells, *(value.__globals__[name] for name in read)]
            self._add_all((_code_facts(value.__code__), read), parts, names)
        elif isinstance(value, type) and issubclass(value, enum.Enum):
            members = [(name, member.value) for name, member in value.__members__.items()]
            self._add_all(issubclass(value, int), members, ())
        elif isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            self._add_all(value._fields, vars(value).get("_field_defaults", {}).items(), ())
        elif is_library(value) and (name := _library_name(value)):
            self.facts.append(name)
        else:
            self.facts.append(_Same(value))
            self.complete = False

    def _add_all(self, label: object, parts: Iterable[object], names: tuple[str, ...]) -> None:
        self.facts.append(label)
        for part in parts:
            self._add(part, names)
        self.facts.append("end")


class _Same:
    """Equal for the very same object, whatever that object's own == does."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.value is other.value


def python_function(value: Any) -> Any:
    """The function behind one that the user has given to numba. What numba made of it may be out of date."""
    return value.py_func if type(value).__name__ == "CPUDispatcher" else value


def is_library(value: object) -> bool:
    """Whether it belongs to Python, NumPy, SciPy or numba. Those, numba compiles in its own way."""
    module = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    if isinstance(value, np.ufunc):
        return getattr(np, value.__name__, None) is value
    package = str(module).partition(".")[0]
    if package in sys.stdlib_module_names:  # unless a user's file has taken its name
        return str(getattr(sys.modules.get(package), "__file__", _STANDARD_LIBRARY)).startswith(_STANDARD_LIBRARY)
    return package in _LIBRARIES


def _library_name(value: Any) -> str | None:
    """The name under which its library holds it. An object that a library made from the user's code has none."""
    module, name = getattr(value, "__module__", "numpy"), getattr(value, "__name__", getattr(value, "name", ""))
    holders = (sys.modules.get(module), sys.modules.get("numba"), sys.modules.get("math"))
    held = any(getattr(holder, str(name), None) is value for holder in holders)
    return f"{module}.{name}" if held or isinstance(value, BuiltinFunctionType) else None


@functools.lru_cache(maxsize=1024)
def _code_facts(code: CodeType) -> str:
    """Without its file and its lines, so that a comment changes nothing."""
    constants = [_code_facts(each) if isinstance(each, CodeType) else each for each in code.co_consts]
    arguments = code.co_varnames, code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_freevars
    return repr((code.co_code, code.co_exceptiontable, code.co_names, arguments, constants))
