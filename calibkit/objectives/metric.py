"""Declares a metric, and computes one for a block of runs."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..declaration import Declaration, needs_brackets
from ..errors import CalibkitError, finite_number
from .batch import Batch
from .goal import Goal, declared_goal
from .options import Options

Function = Callable[..., Any]

_OBSERVED = re.compile(r"(?i)(q_?|y_?)?(obs|evaluation|true|measured|o$)")
_SIMULATED = re.compile(r"(?i)(q_?|y_?)?(sim|pred|s$)")


class Metric(Declaration):
    kind = "metrics"

    def __init__(
        self,
        function: Function,
        name: str | None,
        *,
        goal: tuple[str | None, float | None],
        components: Mapping[str, object],
        axes: tuple[str, ...],
        classes: Mapping[str, float | None],
        batched: bool,
        weighted: bool,
    ) -> None:
        super().__init__(function, name)
        # The metric's own value is the component None.
        self.goals: dict[str | None, Goal] = {None: declared_goal(self.name, goal)}
        self.goals |= {part: declared_goal(f"{self.name}.{part}", spec) for part, spec in components.items()}
        self.components, self.axes, self.batched = tuple(components), axes, batched
        if batched:
            self.options = Options(self.name, function, inputs=1)
        else:
            self.options = Options(self.name, function, inputs=2, may_ask=("dates", "weights", "data"))
        # spotpy and scikit-learn put the observations first, and a habit must not swap the series.
        first, second, *_ = [*inspect.signature(function).parameters, "", ""]
        self._obs_first = bool(_OBSERVED.match(first) or (_SIMULATED.match(second) and not _SIMULATED.match(first)))
        self.weighted = "weights" in self.options.asked or (batched and weighted)
        for axis in axes:
            if axis not in components:
                raise CalibkitError(f"The axis {axis!r} of {self.name} is not among its components.")
        self.classes = dict(classes)
        limits = [finite_number(f"A class limit of {self.name}", limit) for limit in list(classes.values())[1:]]
        self._class_losses = self.goals[None].loss(np.array(limits))
        if classes and (next(iter(classes.values())) is not None or (np.diff(self._class_losses) >= 0).any()):
            raise CalibkitError(f"List the classes of {self.name} from worst to best, as {{'bad': None, 'good': 0.5}}.")

    def classify(self, values: Floats) -> list[str]:
        """The best class whose limit each value beats; nothing for NaN."""
        beaten = np.count_nonzero(self.goals[None].loss(values)[:, None] < self._class_losses, axis=1)
        names = list(self.classes)
        return ["" if np.isnan(value) else names[index] for value, index in zip(values, beaten, strict=True)]

    def facts(self) -> dict[str, Any]:
        return {**self.goals[None]._asdict(), "components": self.components, "options": list(self.options.declared)}

    def compute(self, batch: Batch, options: Mapping[str, Any]) -> tuple[Floats, dict[int, Exception]]:
        """A row for the value and for each component, with a column per run; and what each failed run raised."""
        if self.batched:
            return self._table(self.function(batch, **options), len(batch.sim)), {}
        table = np.full((len(self.goals), len(batch.sim)), np.nan)
        errors = {}
        for run, sim in enumerate(batch.sim):
            try:
                # Copies, so that a metric that sorts in place harms no other.
                returned = self.on_one_run(sim.copy(), batch.obs.copy(), **self.asked_for(batch), **options)
                table[:, run] = self._table(returned, 1)[:, 0]
            except Exception as error:
                errors[run] = error
        return table, errors

    def on_one_run(self, sim: Floats, obs: Floats, /, **keywords: Any) -> Any:
        return self.function(obs, sim, **keywords) if self._obs_first else self.function(sim, obs, **keywords)

    def asked_for(self, batch: Batch) -> dict[str, Any]:
        asked = {name: getattr(batch, name) for name in self.options.asked}
        if "weights" in asked and batch.weights is None:
            asked["weights"] = np.ones(len(batch.obs))
        return {name: value.copy() for name, value in asked.items() if value is not None}

    def _table(self, returned: Any, runs: int) -> Floats:
        rows = [returned]
        if self.components:
            paired = isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], Mapping)
            if not paired or not returned[1].keys() >= set(self.components):
                raise CalibkitError(f"{self.name} must return (value, a dict of {', '.join(self.components)}).")
            rows = [returned[0], *(returned[1][part] for part in self.components)]
        table = np.empty((len(rows), runs))
        for index, row in enumerate(rows):
            if row is None or np.shape(row) not in ((runs,), ()):
                got = "None" if row is None else f"shape {np.shape(row)}"
                raise CalibkitError(f"{self.name} must return one number for each run, not {got}.")
            table[index] = row
        # A component may belong to the observations alone. A lone score has most likely lost its axis=.
        if runs > 1 and np.ndim(rows[0]) == 0 and not np.isnan(table[0, 0]):
            raise CalibkitError(f"{self.name} must return one number for each run, not one for the whole batch.")
        return table


@needs_brackets
def metric(
    *,
    direction: str | None,
    best: float | None = None,
    components: Mapping[str, tuple[str, float | None] | None] | None = None,
    axes: Iterable[str] = (),
    classes: Mapping[str, float | None] | None = None,
    batched: bool = False,
    weighted: bool = False,
    name: str | None = None,
) -> Callable[[Function], Metric]:
    """Declare `function(sim, obs, *, options...)` a metric that is better towards "max", "min" or the "target" `best`.

    With `components`, a mapping of names to (direction, best), it returns `(value, {name: value})`. `axes` are the
    components that span its Pareto front. `classes` names grades from worst to best, each with the score to beat.
    With `batched` it takes a `ck.Batch` in place of `sim` and `obs`, and returns a value per run; `weighted` then
    says that it honours `batch.weights`.
    """
    return lambda function: Metric(
        function,
        name,
        goal=(direction, best),
        components=components or {},
        axes=tuple(axes),
        classes=classes or {},
        batched=batched,
        weighted=weighted,
    )
