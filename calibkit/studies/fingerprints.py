"""Digests of a job's inputs, the user's own code among them."""

import functools
import hashlib
import inspect
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType
from typing import Any

import numpy as np
import pandas as pd

from ..bytecode import names_in
from ..declaration import Declaration
from ..objectives.objective import Objective
from ..registry import registry
from ..runs.pickling import own_file


def digest(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()


def declarations_in(objectives: Iterable[Objective]) -> list[Declaration]:
    terms = [term for objective in objectives for term, _ in objective.parts]
    return [each for term in terms for each in (term.metric, term.preprocessing.transform) if each]


def code_of(declarations: Iterable[Declaration]) -> list[str]:
    """For each that is the user's own, a digest of its code and of all that the code reads.

    So a constant in another module counts, and a comment or another function in the same file does not.
    """
    return [digest(list(_facts(each, (), {}))) for each in declarations if not registry().is_installed(each)]


def _facts(value: Any, names: tuple[str, ...], seen: dict[object, object]) -> Iterator[str]:
    """`names` are the attributes that may be read from a module."""
    if value is None or isinstance(value, int | float | str | bytes | np.generic):
        yield repr(value)
    elif (key := (id(value), names if inspect.ismodule(value) else ())) not in seen:
        seen[key] = value  # kept, so that its id is not used again
        parts, names = _parts(value, names)
        yield type(value).__name__
        for part in parts:
            yield from _facts(part, names, seen)


def _parts(value: Any, names: tuple[str, ...]) -> tuple[Iterable[Any], tuple[str, ...]]:
    if inspect.isfunction(value) and (own_file(value) or value.__module__ in ("__main__", None)):
        names = names_in(value.__code__)
        read = [value.__globals__[name] for name in names if name in value.__globals__]
        cells = [cell.cell_contents for cell in value.__closure__ or () if _is_set(cell)]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *read, *cells], names
    if inspect.ismodule(value):
        own = own_file(value) or getattr(value, "__file__", "") is None  # the latter is a folder without __init__.py
        return [vars(value)[name] for name in names if name in vars(value)] if own else [value.__name__], names
    return _contents(value), names


def _contents(value: Any) -> Iterable[Any]:
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, *value.co_consts]
    if isinstance(value, Declaration):
        public = {name: item for name, item in vars(value).items() if name[0] != "_" and name != "options"}
        return [value.name] if registry().is_installed(value) else [public]
    if isinstance(value, Mapping):
        return [part for item in value.items() for part in item]
    if isinstance(value, list | tuple | set | frozenset):
        return sorted(value, key=repr) if isinstance(value, set | frozenset) else value
    if isinstance(value, pd.Series | pd.DataFrame):
        return [value.to_csv()]
    if isinstance(value, np.ndarray):
        return [value.shape, value.tolist() if value.dtype == object else hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if inspect.isclass(value):
        methods = [item for name, item in vars(value).items() if inspect.isfunction(item) or name[:1] != "_"]
        return methods if _is_own_class(value) else [value.__qualname__]
    if hasattr(value, "__wrapped__") and not inspect.isfunction(value):  # as by numba, or by a cache
        return [value.__wrapped__]
    if _is_own_class(type(value)) or type(value).__module__.startswith("calibkit."):
        return [type(value), getattr(value, "given", None) or getattr(value, "__dict__", None)]
    return [re.sub(r"0x[0-9a-fA-F]+", "", repr(value))]


def _is_own_class(kind: type) -> bool:
    return kind.__module__ == "__main__" or own_file(inspect.getmodule(kind)) is not None


def _is_set(cell: Any) -> bool:
    try:
        return cell.cell_contents is not None
    except ValueError:
        return False
