"""Checks all that a search is given, before any run is made."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..data.catchment import Catchment, snapshot
from ..data.periods import windows_of
from ..errors import CalibkitError, whole_number
from ..models.constraint import Constraint
from ..models.coupling import resolve_model
from ..objectives.objective import Objective, check_has_direction
from ..objectives.scorer import Scorer
from ..registry import resolve
from ..runs.judge import Judge
from ..runs.runner import Runner
from ..runs.windows import Window, scored_days, warn_of_implausible
from .optimizer import Optimizer
from .space import Space

RUNS_PER_PARAMETER = 4000  # the default budget


class Plan:
    def __init__(
        self,
        model: object,
        data: Catchment | pd.DataFrame,
        objectives: Sequence[Objective],
        *,
        calibration: object,
        validation: object,
        warmup: int,
        spinup: int,
        bounds: Mapping[str, Any] | None,
        fixed: Mapping[str, float] | None,
        constraint: object,
        optimizer: object,
        budget: int | None,
        seed: int | None,
    ) -> None:
        self.model, self.objectives, self.data = resolve_model(model), objectives, snapshot(data)
        self.optimizer = resolve(optimizer, Optimizer)
        self.optimizer.check_takes(len(objectives))
        self.space = Space(self.model, self.data, bounds, fixed)
        own = [] if constraint is None else [Constraint(constraint, self.model.parameters)]
        self.constraint, self.constraints = constraint, self.model.constraints + own
        self.columns = _columns(list(self.space.parameters), objectives)
        self.runner = Runner(self.model, self.data, warmup, spinup)
        periods = scored_days(self.data, calibration, validation, int(warmup))
        self.window = Window(self.data, periods["calibration"])
        self.judge = Judge(self.runner, self.window, objectives, self.constraints)
        if validation is not None:  # a fault in its weights should not wait until the search is over
            Scorer(objectives, Window(self.data, periods["validation"]).observed)

        self.seed_was_drawn = seed is None
        windows = {name: windows_of(days, self.data.frame.index) for name, days in periods.items()}
        texts = [objective.text for objective in objectives]
        default_budget = RUNS_PER_PARAMETER * len(self.space.free)
        # The keywords that repeat this search, as JSON holds them.
        self.settings: dict[str, Any] = {
            "model": self.model.name,
            **({"objectives": texts} if texts[1:] else {"objective": texts[0]}),
            "calibration": windows["calibration"],
            "validation": windows.get("validation"),
            "warmup": int(warmup),
            "spinup": int(spinup),
            "bounds": {name: [parameter.low, parameter.high] for name, parameter in self.space.free.items()},
            "fixed": self.space.fixed,
            "constraint": own[0].text if own else None,
            "optimizer": self.optimizer.name,
            "budget": default_budget if budget is None else whole_number("The budget", budget, least=1),
            "seed": secrets.randbits(31) if seed is None else whole_number("The seed", seed, least=0),
        }
        warn_of_implausible(self.data)
        self.judge.try_out()


def _columns(parameters: list[str], objectives: Sequence[Objective]) -> list[str]:
    """Those of the history, which must differ."""
    if "failed" in parameters:
        raise CalibkitError("A parameter cannot be called 'failed': the history has a column of that name.")
    columns = list(parameters)
    for objective in objectives:
        check_has_direction(objective)
        if objective.text in [*parameters, "failed"]:
            raise CalibkitError(
                f"The objective {objective.text!r} has the name of another column of the history. "
                f"Write it in brackets: ({objective.text})"
            )
        if objective.text in columns:
            raise CalibkitError(f"The objective {objective.text!r} is given twice.")
        columns.append(objective.text)
    return columns
