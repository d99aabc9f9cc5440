"""The numba type of `state`, `params` and `forcing`.

numba's own named tuples cannot be mixed with plain ones, as in `state if dry else (a, b)`, and have no `_replace`.
"""

import inspect
from collections.abc import Sequence
from typing import Any

from numba import types
from numba.core import errors
from numba.core.imputils import lower_builtin, lower_getattr_generic
from numba.core.typing import templates
from numba.extending import models, register_model

from ...errors import unknown


class NamedValues(types.UniTuple):  # type: ignore[misc]
    def __init__(self, role: str, fields: Sequence[str]) -> None:
        self.role, self.fields = role, tuple(fields)
        super().__init__(types.float64, len(fields))
        self.name = f"{role}({', '.join(fields)})"

    @property
    def key(self) -> tuple[object, ...]:
        return self.role, self.fields

    def __unliteral__(self) -> "NamedValues":
        return self

    def position(self, name: str) -> int:
        if name not in self.fields:
            raise errors.TypingError(f"In {self.role}: {unknown('name', name, self.fields)}")
        return self.fields.index(name)


register_model(NamedValues)(models.UniTupleModel)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = NamedValues

    def generic_resolve(self, values: NamedValues, name: str) -> Any:
        if name == "_replace":
            return types.BoundFunction(_Replace, values)
        if name == "index" and name not in values.fields:
            return None  # the tuple's own method
        values.position(name)
        return types.float64


class _Replace(templates.AbstractTemplate):  # type: ignore[misc]
    key = "NamedValues._replace"

    def generic(self, args: Any, keywords: dict[str, Any]) -> Any:
        given = [self.this.position(name) for name in keywords]
        kinds = [types.float64 if place in given else types.none for place in range(len(self.this))]
        names = [
            inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None) for name in self.this.fields
        ]
        signature = templates.signature(self.this, *kinds, recvr=self.this).replace(pysig=inspect.Signature(names))
        return None if args else signature


@lower_getattr_generic(NamedValues)
def _field(context: Any, builder: Any, kind: NamedValues, values: Any, name: str) -> Any:
    return builder.extract_value(values, kind.position(name))


@lower_builtin(_Replace.key, NamedValues, types.VarArg(types.Any))
def _replace(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    values, *new = args
    for place, (kind, value) in enumerate(zip(signature.args[1:], new, strict=True)):
        if kind != types.none:
            values = builder.insert_value(values, value, place)
    return values
