"""A finished search: its settings, data and history. A Fit or a Front is a choice among its runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..arrays import Floats
from ..data.catchment import Catchment
from ..data.periods import days_of
from ..diagnostics.benchmark_flows import (
    CALENDAR_DAY,
    MEAN,
    BenchmarkFlow,
    calendar_day_mean,
    observed_mean,
    of_series,
    random_parameters,
)
from ..errors import CalibkitError
from ..models.coupling import resolve_model
from ..models.model import Model
from ..models.parameter import Parameter
from ..objectives.goal import Goal, losses_of
from ..objectives.objective import Objective, objective_of, spanned_metric
from ..runs.runner import Runner
from ..runs.windows import Window


@dataclass(eq=False)
class FinishedSearch:
    settings: dict[str, Any]
    data: Catchment
    history: pd.DataFrame
    parameters: dict[str, dict[str, str]]  # each one's unit, meaning and scale
    goals: dict[str, Goal]  # by objective
    axes_of: str | None  # the metric whose axes the objectives are
    derived: dict[str, float]
    stop_reason: str
    versions: dict[str, str]
    # The search's own objects, which need not be registered. A stored or pickled result looks their names up.
    given_model: Model | None = None
    given_objectives: dict[str, Objective] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "given_model": None, "given_objectives": {}}

    def adopt(self, model: Model, objectives: Sequence[Objective]) -> None:
        whole = spanned_metric(objectives) if self.axes_of else None
        self.given_model, self.given_objectives = model, {each.text: each for each in [*objectives, whole] if each}

    def objective(self, wanted: object) -> Objective:
        return objective_of(self.given_objectives.get(wanted, wanted) if isinstance(wanted, str) else wanted)

    def losses(self, table: pd.DataFrame) -> Floats:
        return losses_of(self.goals.values(), columns(table, self.goals))

    def periods(self) -> dict[str, list[list[str]]]:
        return {name: self.settings[name] for name in ("calibration", "validation") if self.settings[name]}

    def windows(self) -> dict[str, Window]:
        dates = self.data.frame.index
        return {name: Window(self.data, days_of(period, dates, name)) for name, period in self.periods().items()}

    def free(self) -> dict[str, Parameter]:
        """The searched parameters, within their bounds. Without the model, their limits are not known."""
        try:
            declared = self.model().parameters
        except CalibkitError:
            declared = {name: Parameter(1, 1, scale=p["scale"], unit=p["unit"]) for name, p in self.parameters.items()}
        return {
            name: replace(declared[name], low=low, high=high) for name, (low, high) in self.settings["bounds"].items()
        }

    def simple_benchmarks(self, objective: Objective) -> dict[str, BenchmarkFlow]:
        return {MEAN: observed_mean(objective), CALENDAR_DAY: calendar_day_mean(self.windows()["calibration"].observed)}

    def lower_benchmark(self) -> BenchmarkFlow:
        """Within the search's bounds and the model's own constraints."""
        runner = self.runner()
        fixed = {name: Parameter(value, value) for name, value in self.settings["fixed"].items()}
        either = self.free() | fixed
        parameters = {name: either[name] for name in self.parameters}
        flow = random_parameters(runner, parameters, runner.model.constraints, self.settings["seed"])
        return of_series(pd.Series(flow, self.data.frame.index))

    def runner(self) -> Runner:
        return Runner(self.model(), self.data, self.settings["warmup"], self.settings["spinup"], self.derived)

    def model(self) -> Model:
        model = self.given_model or resolve_model(self.settings["model"])
        if list(model.parameters) != list(self.parameters):
            raise CalibkitError(
                f"This result is of a model {model.name} with the parameters {', '.join(self.parameters)}, "
                f"but the one known by that name now has {', '.join(model.parameters)}."
            )
        return model


def columns(table: pd.DataFrame, names: Iterable[str]) -> Floats:
    values: Floats = table[list(names)].to_numpy(dtype=float)
    return values
