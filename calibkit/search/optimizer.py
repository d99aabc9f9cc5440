"""Declares an optimizer."""

from collections.abc import Callable
from typing import Any, Literal

from ..declaration import Declaration, needs_brackets
from ..errors import CalibkitError, unknown

_COUNTS = ("one", "several", "any")


class Optimizer(Declaration):
    kind = "optimizers"

    def __init__(self, function: Callable[..., Any], name: str | None, objectives: str) -> None:
        super().__init__(function, name)
        if objectives not in _COUNTS:
            raise CalibkitError(f"{self.name}: {unknown('number of objectives', objectives, _COUNTS)}")
        self.objectives = objectives

    def facts(self) -> dict[str, Any]:
        return {"objectives": self.objectives}

    def check_takes(self, objectives: int) -> None:
        if self.objectives == "one" and objectives > 1:
            raise CalibkitError(f"The optimizer {self.name} takes one objective, not {objectives}. Use auto.")
        if self.objectives == "several" and objectives == 1:
            raise CalibkitError(f"The optimizer {self.name} needs several objectives. Use it with pareto.")


@needs_brackets
def optimizer(
    *, objectives: Literal["one", "several", "any"] = "one", name: str | None = None
) -> Callable[[Callable[..., Any]], Optimizer]:
    """Declare `function(problem, rng)` an optimizer. It calls `problem.evaluate`, and may return why it stopped.

    `problem` is a `ck.Problem`. `rng` is a seeded NumPy Generator, and must be its only source of randomness.
    """
    return lambda function: Optimizer(function, name, objectives)
