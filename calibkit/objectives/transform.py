"""Declares a transform, which maps both series before a metric sees them."""

from collections.abc import Callable
from typing import Any

from ..declaration import Declaration
from .options import Options


class Transform(Declaration):
    kind = "transforms"

    def __init__(self, function: Callable[..., Any], name: str | None) -> None:
        super().__init__(function, name)
        self.options = Options(self.name, function, inputs=1)

    def facts(self) -> dict[str, Any]:
        return {"options": list(self.options.declared)}


def transform(*, name: str | None = None) -> Callable[[Callable[..., Any]], Transform]:
    """Declare `function(batch, *, options...)` a transform. It returns the new `(sim, obs)`, in the same shapes."""
    return lambda function: Transform(function, name)
