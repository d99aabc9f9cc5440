"""Declares a transform, which maps both series before a metric sees them."""

from collections.abc import Callable
from typing import Any

from ..declaration import Declaration, needs_brackets
from .options import Options


class Transform(Declaration):
    kind = "transforms"

    def __init__(self, function: Callable[..., Any], name: str | None, arbitrary_zero: bool) -> None:
        super().__init__(function, name)
        self.arbitrary_zero = arbitrary_zero
        self.options = Options(self.name, function, inputs=1)

    def facts(self) -> dict[str, Any]:
        return {"options": list(self.options.declared)}


@needs_brackets
def transform(*, arbitrary_zero: bool = False, name: str | None = None) -> Callable[[Callable[..., Any]], Transform]:
    """Declare `function(batch, *, options...)` a transform. It returns the new `(sim, obs)`, in the same shapes.

    One that is fitted to each run returns a row of obs for each, and is refused in a search. `arbitrary_zero` says
    that the result shifts with the unit, as a logarithm does; a metric that divides by a mean then gets a warning.
    """
    return lambda function: Transform(function, name, arbitrary_zero)
