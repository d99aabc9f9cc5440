"""What the rest of calibkit asks of a model."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..declaration import Declaration
from ..errors import CalibkitError, by_name
from .constraint import Constraint
from .parameter import Parameter

# Each series has a row per day, and either one column for all parameter sets or a column for each.
Forcing = Mapping[str, Floats]


class Runs(NamedTuple):
    """The main output of a block of runs. A run that raised is NaN throughout."""

    values: Floats  # (days, sets)
    errors: dict[int, Exception]


class Model(Declaration):
    kind = "models"

    block_size: int  # the most parameter sets that `run` takes
    compiled: bool  # then no day's output depends on a later day
    thread_safe: bool
    stores: tuple[str, ...] = ()  # those that `trace` gives

    def __init__(
        self,
        function: Callable[..., Any],
        name: str | None,
        *,
        parameters: Mapping[str, Parameter],
        forcing: Iterable[str],
        outputs: Iterable[str],
        constraint: object = None,
        own_snow: bool = False,
        timestep: str = "1D",
    ) -> None:
        super().__init__(function, name)
        self.parameters = by_name("parameters", parameters)
        self.forcing = _names(forcing)
        self.outputs = _names(outputs)
        self.own_snow, self.timestep = own_snow, timestep
        for key, parameter in self.parameters.items():
            if not isinstance(key, str) or not isinstance(parameter, Parameter):
                raise CalibkitError(f"The parameter {key!r} of {self.name} must be a named ck.Parameter(low, high).")
        if not (self.parameters and self.forcing and self.outputs):
            raise CalibkitError(f"The model {self.name} needs at least one parameter, one forcing and one output.")
        if timestep != "1D":
            raise CalibkitError(f"The model {self.name} has the time step {timestep!r}. Only '1D' is supported.")
        self.main_output = "flow" if "flow" in self.outputs else self.outputs[0]
        self.constraints = [] if constraint is None else [Constraint(constraint, self.parameters)]

    def facts(self) -> dict[str, Any]:
        shown = ("low", "high", "scale", "unit", "meaning")
        parameters = {name: {key: getattr(p, key) for key in shown} for name, p in self.parameters.items()}
        return {"parameters": parameters, "forcing": self.forcing, "outputs": self.outputs, "stores": self.stores}

    def refresh(self) -> None:
        """Take up any change to the values that the model's code reads, such as a constant in a notebook."""

    def derive(self, forcing: Forcing) -> dict[str, float]:
        """The constants that the model takes from the whole record."""
        return {}

    def order(self, sets: Floats, derived: Mapping[str, float], days: int) -> Integers:
        """An order of the sets in which neighbours cost about the same to run."""
        return np.arange(len(sets))

    def trace(self, row: Floats, forcing: Forcing, derived: Mapping[str, float]) -> dict[str, Floats]:
        """Run one set, and give every output and store by name."""
        raise NotImplementedError

    def run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float]) -> Runs:
        """Run a block: `sets` has a row per set and a column per parameter. One that raises spoils no other."""
        values = np.full((days_in(forcing), len(sets)), np.nan)
        errors = {}
        for index, row in enumerate(sets):
            own = {name: series if series.shape[1] == 1 else series[:, [index]] for name, series in forcing.items()}
            try:
                values[:, index] = self.trace(row, own, derived)[self.main_output]
            except CannotRunError:
                raise
            except Exception as error:
                errors[index] = error
        return Runs(values, errors)

    def _check_names_differ(self) -> None:
        names = [*self.outputs, *self.stores]
        for name in names:
            if names.count(name) > 1:
                raise CalibkitError(f"The model {self.name} has two outputs or stores called {name!r}. Rename one.")


def days_in(forcing: Forcing) -> int:
    return len(next(iter(forcing.values())))


class CannotRunError(CalibkitError):
    """The model itself is at fault, whatever the parameters."""


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
