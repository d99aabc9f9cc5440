"""Looks up a model by name, and joins a snow routine to a runoff model."""

from collections.abc import Mapping, Sequence

from ..arrays import Floats, Integers
from ..data.bands import Bands
from ..data.catchment import Catchment, bands_of
from ..data.timesteps import Timestep, timestep_of
from ..errors import CalibkitError
from ..registry import resolve
from .constraint import Constraint
from .model import Forcing, Model, Runs
from .parameter import Parameter
from .snow import OUTFLOW, Snow


class Coupled(Model):
    """`snow+runoff`: the snow routine's first output stands in for the runoff model's forcing of that name."""

    def __init__(self, snow: Snow, runoff: Model) -> None:
        self._link = snow.routine.main_output
        if self._link == "flow":
            raise CalibkitError(f"{snow.name} is not a snow routine. Write the snow routine first, as snow+runoff.")
        if runoff.main_output == "precip":
            raise CalibkitError(f"{runoff.name} gives no flow. Put a snow routine ahead of a runoff model.")
        if runoff.own_snow:
            raise CalibkitError(f"{runoff.name} has a snow routine of its own. Use it without {snow.name}.")
        if self._link not in runoff.forcing:
            raise CalibkitError(f"{snow.name} gives {self._link}, which {runoff.name} does not take.")
        if shared := sorted(snow.parameters.keys() & runoff.parameters.keys()):
            raise CalibkitError(f"{snow.name} and {runoff.name} both have a parameter {shared[0]!r}. Rename one.")
        forcing = dict.fromkeys([*snow.forcing, *runoff.forcing])
        parameters = runoff.parameters | snow.parameters
        # The snow routine's outputs and stores keep their names, unless the runoff model has one of that name.
        taken = {*runoff.outputs, *runoff.stores}
        self._renamed = {old: f"{snow.name}_{old}" if old in taken else old for old in (*snow.outputs, *snow.stores)}
        outputs = [*runoff.outputs, *(self._renamed[name] for name in snow.outputs)]
        super().__init__(runoff.function, runoff.name, parameters=parameters, forcing=forcing, outputs=outputs)
        self.stores = (*runoff.stores, *(self._renamed[name] for name in snow.stores))
        self.constraints = [Constraint(each.given, parameters) for each in runoff.constraints + snow.constraints]
        self.name = f"{snow.name}+{runoff.name}"
        self.block_size = min(snow.block_size, runoff.block_size)
        self.compiled = snow.compiled and runoff.compiled
        self.thread_safe = snow.thread_safe and runoff.thread_safe
        self._snow, self._runoff, self.timestep = snow, runoff, runoff.timestep
        self._split = len(runoff.parameters)

    @property
    def parts(self) -> list[Model]:
        return [self._snow.routine, self._runoff]

    def __reduce__(self) -> tuple[type, tuple[Model, ...]]:
        return Coupled, (self._snow, self._runoff)

    def on(self, step: Timestep, bands: Bands | None) -> "Coupled":
        self._runoff.on(step, None)
        snow = self._snow.on(step, bands)
        return self if snow is self._snow else Coupled(snow, self._runoff)

    def parameters_at(self, step: Timestep) -> dict[str, Parameter]:
        return self._runoff.parameters_at(step) | self._snow.parameters_at(step)

    def derive(self, forcing: Forcing) -> dict[str, float]:
        # The snow routine's output differs from run to run, so the runoff model derives from the record's column.
        of_snow, of_runoff = self._snow.derive(forcing), self._runoff.derive(forcing)
        if shared := sorted(of_snow.keys() & of_runoff.keys()):
            raise CalibkitError(f"Both parts of {self.name} derive a constant {shared[0]!r}. Rename one.")
        return of_runoff | of_snow

    def order(self, sets: Floats, derived: Mapping[str, float], steps: int) -> Integers:
        return self._runoff.order(sets[:, : self._split], derived, steps)

    def trace(self, row: Floats, forcing: Forcing, derived: Mapping[str, float]) -> dict[str, Floats]:
        of_snow, link = self._snow.trace(row[self._split :], forcing, derived), self._link
        of_runoff = self._runoff.trace(row[: self._split], {**forcing, link: of_snow[OUTFLOW][:, None]}, derived)
        return of_runoff | {new: of_snow[old] for old, new in self._renamed.items()}

    def run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float], names: Sequence[str] = ()) -> Runs:
        names = names or [self.main_output]
        of_snow = {new: old for old, new in self._renamed.items() if new in names}
        of_runoff = [name for name in names if name not in of_snow]
        wanted = list(dict.fromkeys([*[OUTFLOW] * bool(of_runoff), *of_snow.values()]))
        water = self._snow.run(sets[:, self._split :], forcing, derived, wanted)
        runs = Runs({}, {})
        if of_runoff:
            runs = self._runoff.run(sets[:, : self._split], {**forcing, self._link: water.values}, derived, of_runoff)
        series = {name: water.series[of_snow[name]] if name in of_snow else runs.series[name] for name in names}
        return Runs(series, runs.errors | water.errors).with_failures_blank()


def resolve_model(wanted: object) -> Model:
    """The model that a user means."""
    parts = [resolve(part, Model) for part in (wanted.split("+") if isinstance(wanted, str) else [wanted])]
    if len(parts) > 2:
        raise CalibkitError(f"{wanted!r} has {len(parts)} parts. Write a model, or snow+runoff.")
    if len(parts) == 2:
        return Coupled(Snow(parts[0]), parts[1])
    return Snow(parts[0]) if parts[0].main_output == "precip" else parts[0]


def model_for(wanted: object, data: Catchment) -> Model:
    """That model at the record's time step, and in its elevation bands."""
    return resolve_model(wanted).on(timestep_of(data.frame.index), bands_of(data))
