"""Models written as one day's equations, which the lane engine runs."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, Integers
from ..errors import CalibkitError, finite_number
from .model import CannotRunError, Forcing, Model, Runs, one_by_one
from .parameter import Parameter

if TYPE_CHECKING:
    from .engine import Engine

Function = Callable[..., Any]

LANES = 64  # fewer leave the processor waiting on square roots and divisions; more gain nothing
FEWEST_FOR_LANES = 5  # a block costs about as much as this many single runs


class BucketModel(Model):
    block_size = LANES
    compiled = True

    def __init__(
        self,
        *declared: Any,
        states: Mapping[str, float | Function],
        derived: Mapping[str, Function],
        hydrographs: Function | None,
        routing: Function | None,
    ) -> None:
        super().__init__(*declared)
        self.states = {
            key: start if callable(start) else finite_number(f"The starting state {key!r} of {self.name}", start)
            for key, start in states.items()
        }
        self.derived = dict(derived)
        self.hydrographs, self.routing = hydrographs, routing
        if routing and not hydrographs:
            raise CalibkitError(f"The model {self.name} has routing= but no hydrographs= to feed it.")

    @functools.cached_property
    def _engine(self) -> "Engine":
        from .engine import Engine  # imports numba, which listing a model does not need

        return Engine(
            self.name,
            (self.function, self.hydrographs, self.routing),
            n_params=len(self.parameters) + len(self.derived),
            n_states=len(self.states),
            n_forcing=len(self.forcing),
            n_outputs=len(self.outputs),
        )

    def derive(self, forcing: Forcing) -> dict[str, float]:
        record = {name: forcing[name][:, 0].copy() for name in self.forcing}
        return {key: float(derive(record)) for key, derive in self.derived.items()}

    def order(self, sets: Floats, derived: Mapping[str, float], days: int) -> Integers:
        if self.hydrographs is None or len(sets) <= LANES:
            return super().order(sets, derived, days)
        # A block pays for its longest unit hydrograph.
        return np.argsort(self._engine.spans(self._starting_rows(sets, derived), days).sum(axis=0), kind="stable")

    def run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float], output: str) -> Runs:
        def run_lanes(sets: Floats, forcing: Forcing) -> Floats:
            series = tuple(forcing[name] for name in self.forcing)
            return self._engine.run(self._starting_rows(sets, derived), series, self.outputs.index(output))

        if len(sets) >= FEWEST_FOR_LANES:
            try:
                return Runs(run_lanes(*_fill_lanes(sets, forcing))[:, : len(sets)], {})
            except CannotRunError:
                raise
            except Exception:  # the step raised for some set: find out which
                pass
        return one_by_one(lambda row, own: run_lanes(row[None], own)[:, 0], sets, forcing)

    def _starting_rows(self, sets: Floats, derived: Mapping[str, float]) -> Floats:
        """A row for each parameter, derived constant and state, and a column for each set."""
        known = {**dict(zip(self.parameters, sets.T, strict=True)), **{key: derived[key] for key in self.derived}}
        starts = [start(known) if callable(start) else start for start in self.states.values()]
        rows = np.empty((len(known) + len(starts), len(sets)))
        for index, values in enumerate([*known.values(), *starts]):
            rows[index] = values
        return rows


def _fill_lanes(sets: Floats, forcing: Forcing) -> tuple[Floats, Forcing]:
    """Repeat the last set in the lanes that a short block leaves free."""
    if len(sets) == LANES:
        return sets, forcing
    lanes = np.minimum(np.arange(LANES), len(sets) - 1)
    return sets[lanes], {
        name: series if series.shape[1] == 1 else series.take(lanes, axis=1) for name, series in forcing.items()
    }


def bucket_model(
    *,
    parameters: Mapping[str, Parameter],
    states: Mapping[str, float | Function],
    forcing: Iterable[str] = ("precip", "pet"),
    outputs: Iterable[str] = ("flow",),
    derived: Mapping[str, Function] | None = None,
    hydrographs: Function | None = None,
    routing: Function | None = None,
    timestep: str = "1D",
    name: str | None = None,
) -> Callable[[Function], Model]:
    """Declare `step(state, params, forcing)` a model. It gets tuples and returns `(state, flow)` for one day.

    `states` gives each store's starting value, as a number or a function of a mapping of parameter arrays.
    `derived` names functions of the whole forcing, whose values follow the parameters in `params`.
    `hydrographs(t, params)` gives the share of the step's first output that has left after t days, or a tuple
    of such shares, and `routing(state, params, inflows)` turns what leaves them into `(state, flow)`.
    """
    return lambda step: BucketModel(
        step,
        name,
        parameters,
        forcing,
        outputs,
        timestep,
        states=states,
        derived=derived or {},
        hydrographs=hydrographs,
        routing=routing,
    )
