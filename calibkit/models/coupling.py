"""Looks up a model by name, and joins a snow routine to a runoff model."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats, Integers
from ..errors import CalibkitError
from ..registry import resolve
from .constraint import Constraint
from .model import Forcing, Model, Runs


class Coupled(Model):
    """`snow+runoff`: the snow routine's first output stands in for the runoff model's forcing of that name."""

    def __init__(self, snow: Model, runoff: Model) -> None:
        if "flow" in snow.outputs:
            raise CalibkitError(f"{snow.name} is not a snow routine. Write the snow routine first, as snow+runoff.")
        if runoff.own_snow:
            raise CalibkitError(f"{runoff.name} has a snow routine of its own. Use it without {snow.name}.")
        if snow.outputs[0] not in runoff.forcing:
            raise CalibkitError(f"{snow.name} gives {snow.outputs[0]}, which {runoff.name} does not take.")
        if shared := sorted(snow.parameters.keys() & runoff.parameters.keys()):
            raise CalibkitError(f"{snow.name} and {runoff.name} both have a parameter {shared[0]!r}. Rename one.")
        forcing = dict.fromkeys([*snow.forcing, *runoff.forcing])
        parameters = runoff.parameters | snow.parameters
        # The snow routine's outputs and stores keep their names, unless the runoff model has one of that name.
        taken = {*runoff.outputs, *runoff.stores}
        names = {name: "snow_outflow" if name == snow.main_output else name for name in (*snow.outputs, *snow.stores)}
        self._renamed = {old: f"{snow.name}_{new}" if new in taken else new for old, new in names.items()}
        outputs = [*runoff.outputs, *(self._renamed[name] for name in snow.outputs)]
        super().__init__(runoff.function, runoff.name, parameters=parameters, forcing=forcing, outputs=outputs)
        self.stores = (*runoff.stores, *(self._renamed[name] for name in snow.stores))
        self.constraints = [Constraint(each.given, parameters) for each in runoff.constraints + snow.constraints]
        self.name = f"{snow.name}+{runoff.name}"
        self.block_size = min(snow.block_size, runoff.block_size)
        self.compiled = snow.compiled and runoff.compiled
        self.thread_safe = snow.thread_safe and runoff.thread_safe
        self._snow, self._runoff = snow, runoff
        self._split = len(runoff.parameters)

    @property
    def parts(self) -> list[Model]:
        return [self._snow, self._runoff]

    def __reduce__(self) -> tuple[type, tuple[Model, ...]]:
        return Coupled, tuple(self.parts)

    def refresh(self) -> None:
        for part in self.parts:
            part.refresh()

    def derive(self, forcing: Forcing) -> dict[str, float]:
        # The snow routine's output differs from run to run, so the runoff model derives from the record's column.
        of_snow, of_runoff = self._snow.derive(forcing), self._runoff.derive(forcing)
        if shared := sorted(of_snow.keys() & of_runoff.keys()):
            raise CalibkitError(f"Both parts of {self.name} derive a constant {shared[0]!r}. Rename one.")
        return of_runoff | of_snow

    def order(self, sets: Floats, derived: Mapping[str, float], days: int) -> Integers:
        return self._runoff.order(sets[:, : self._split], derived, days)

    def trace(self, row: Floats, forcing: Forcing, derived: Mapping[str, float]) -> dict[str, Floats]:
        of_snow, link = self._snow.trace(row[self._split :], forcing, derived), self._snow.main_output
        of_runoff = self._runoff.trace(row[: self._split], {**forcing, link: of_snow[link][:, None]}, derived)
        return of_runoff | {new: of_snow[old] for old, new in self._renamed.items()}

    def run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float]) -> Runs:
        water = self._snow.run(sets[:, self._split :], forcing, derived)
        runs = self._runoff.run(sets[:, : self._split], {**forcing, self._snow.main_output: water.values}, derived)
        if water.errors:
            runs.values[:, list(water.errors)] = np.nan
        return Runs(runs.values, runs.errors | water.errors)


def resolve_model(wanted: object) -> Model:
    """The model that a user means. It must give flow."""
    parts = [resolve(part, Model) for part in (wanted.split("+") if isinstance(wanted, str) else [wanted])]
    if len(parts) > 2:
        raise CalibkitError(f"{wanted!r} has {len(parts)} parts. Write a model, or snow+runoff.")
    model = Coupled(*parts) if len(parts) == 2 else parts[0]
    if "flow" not in model.outputs:
        raise CalibkitError(f"{model.name} gives no flow. Put a snow routine ahead of a runoff model, as snow+runoff.")
    return model
