"""Models written as one day's equations, which the lane engine runs."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, Integers
from ..declaration import needs_brackets
from ..errors import CalibkitError, by_name, describe, finite_number
from .model import CannotRunError, Forcing, Model, Runs
from .parameter import Parameter

if TYPE_CHECKING:
    from .engine import Engine

Function = Callable[..., Any]

LANES = 64  # fewer leave the processor waiting on square roots and divisions; more gain nothing
FEWEST_FOR_LANES = 8  # a short block costs about as much as this many single runs


class BucketModel(Model):
    block_size = LANES
    compiled = thread_safe = True

    def __init__(
        self,
        step: Function,
        name: str | None,
        *,
        states: Mapping[str, float | Function],
        derived: Mapping[str, Function],
        constants: Mapping[str, Function],
        hydrographs: Function | None,
        routing: Function | None,
        **declared: Any,
    ) -> None:
        super().__init__(step, name, **declared)
        self.states = {
            key: start if callable(start) else finite_number(f"The starting state {key!r} of {self.name}", start)
            for key, start in by_name("states", states).items()
        }
        self.stores = (*self.states, *(["in_routing"] if hydrographs else []))
        self.derived, self.constants = by_name("derived", derived), by_name("constants", constants)
        self.hydrographs, self.routing = hydrographs, routing
        self._unchecked = True
        self._check_names_differ()
        if len({*self.parameters, *derived, *constants}) < len(self.parameters) + len(derived) + len(constants):
            raise CalibkitError(f"The parameters, derived values and constants of {self.name} must differ in name.")
        if routing and not hydrographs:
            raise CalibkitError(f"The model {self.name} has routing= but no hydrographs= to feed it.")
        if hydrographs and self.main_output != self.outputs[0]:
            raise CalibkitError(f"The model {self.name} has hydrographs, so flow must be its first output.")

    @functools.cached_property
    def _engine(self) -> "Engine":
        from .engine import Engine  # imports numba, which listing a model does not need

        return Engine(
            self.name,
            (self.function, self.hydrographs, self.routing),
            n_params=len(self.parameters) + len(self.derived) + len(self.constants),
            n_forcing=len(self.forcing),
            n_states=len(self.states),
            n_outputs=len(self.outputs),
            main=self.outputs.index(self.main_output),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_engine"}

    def derive(self, forcing: Forcing) -> dict[str, float]:
        record = {name: forcing[name][:, 0].copy() for name in self.forcing if self.derived}
        return {key: float(self._value(key, derive, record, ())) for key, derive in self.derived.items()}

    def order(self, sets: Floats, derived: Mapping[str, float], days: int) -> Integers:
        if self.hydrographs is None or len(sets) <= LANES:
            return super().order(sets, derived, days)
        # A block pays for its longest unit hydrograph.
        return np.argsort(self._engine.spans(self._starting_rows(sets, derived), days).sum(axis=0), kind="stable")

    def trace(self, row: Floats, forcing: Forcing, derived: Mapping[str, float]) -> dict[str, Floats]:
        rows = self._run_lanes(row[None], forcing, derived, used=1).T
        return dict(zip([*self.states, *self.outputs, *self.stores[len(self.states) :]], rows, strict=False))

    def run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float]) -> Runs:
        if len(sets) >= FEWEST_FOR_LANES:
            try:
                return Runs(self._run_lanes(*_fill_lanes(sets, forcing), derived, used=len(sets))[:, : len(sets)], {})
            except CannotRunError:
                raise
            except Exception:  # the step raised for some set: find out which
                pass
        return super().run(sets, forcing, derived)

    def check_hydrographs(self, sets: Floats, derived: Mapping[str, float]) -> None:
        """Any other curve would make or lose water without a trace."""
        if self.hydrographs is None:
            return
        for params in self._starting_rows(sets, derived)[: -len(self.states) or None].T.tolist():
            try:
                shares = np.array(
                    [np.ravel(self.hydrographs(t, tuple(params))) for t in (0.0, 1.0, 2.0, 5.0, 20.0, 1e7)]
                )
            except Exception:  # the compiler will say what is wrong, if anything is
                continue
            if (
                np.abs(shares[0]).max() > 1e-9
                or np.diff(shares, axis=0).min() < -1e-9
                or abs(shares[-1].sum() - 1) > 1e-6
            ):
                raise CannotRunError(
                    f"The hydrographs of {self.name} are cumulative: they must start at 0, never fall, and together "
                    f"reach 1. They go from {shares[0].sum():.4g} to {shares[-1].sum():.4g}."
                )

    def _run_lanes(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float], used: int) -> Floats:
        if self._unchecked:
            self.check_hydrographs(sets[:1], derived)
            self._unchecked = False
        return self._engine.run(self._starting_rows(sets, derived), [forcing[name] for name in self.forcing], used)

    def _starting_rows(self, sets: Floats, derived: Mapping[str, float]) -> Floats:
        """A row for each parameter, derived value, constant and state, and a column for each set."""
        known = {**dict(zip(self.parameters, sets.T, strict=True)), **{key: derived[key] for key in self.derived}}
        for key, function in self.constants.items():
            known[key] = self._value(key, function, known, (len(sets),))
        starts = [self._value(k, s, known, (len(sets),)) if callable(s) else s for k, s in self.states.items()]
        rows = np.empty((len(known) + len(starts), len(sets)))
        for index, values in enumerate([*known.values(), *starts]):
            rows[index] = values
        return rows

    def _value(self, key: str, function: Function, known: Mapping[str, Any], shape: tuple[int, ...]) -> Floats:
        """A function is given arrays. One that takes numbers only, as with `min` or `math`, is called for each set."""
        try:
            try:
                values: Floats = np.asarray(function(known), dtype=float)
            except (TypeError, ValueError):
                if not shape:
                    raise
                rows = zip(*(np.broadcast_to(column, shape).tolist() for column in known.values()), strict=True)
                values = np.array([function(dict(zip(known, row, strict=True))) for row in rows], dtype=float)
            if values.shape not in (shape, ()):
                raise CalibkitError(f"it must be one number, not of shape {values.shape}")
        except Exception as error:
            raise CannotRunError(f"The model {self.name} could not work out {key}: {describe(error)}") from error
        return values


def _fill_lanes(sets: Floats, forcing: Forcing) -> tuple[Floats, Forcing]:
    """Repeat the last set in the lanes that a short block leaves free."""
    if len(sets) == LANES:
        return sets, forcing
    lanes = np.minimum(np.arange(LANES), len(sets) - 1)
    return sets[lanes], {
        name: series if series.shape[1] == 1 else series.take(lanes, axis=1) for name, series in forcing.items()
    }


@needs_brackets
def bucket_model(
    *,
    parameters: Mapping[str, Parameter],
    states: Mapping[str, float | Function],
    forcing: Iterable[str] = ("precip", "pet"),
    outputs: Iterable[str] = ("flow",),
    derived: Mapping[str, Function] | None = None,
    constants: Mapping[str, Function] | None = None,
    hydrographs: Function | None = None,
    routing: Function | None = None,
    constraint: str | Callable[..., bool] | None = None,
    own_snow: bool = False,
    timestep: str = "1D",
    name: str | None = None,
) -> Callable[[Function], Model]:
    """Declare `step(state, params, forcing)` a model. It gets tuples and returns `(state, flow)` for one day.

    `states` gives each store's starting value, as a number or a function of a mapping of the parameters.
    `derived` names functions of the whole forcing, and `constants` functions of the parameters. Their values follow
    the parameters in `params`, in that order.
    `hydrographs(t, params)` gives the share of the step's first output that has left after t days, or a tuple
    of such shares, and `routing(state, params, inflows)` turns what leaves them into `(state, flow)`.
    """
    return lambda step: BucketModel(
        step,
        name,
        parameters=parameters,
        forcing=forcing,
        outputs=outputs,
        constraint=constraint,
        own_snow=own_snow,
        timestep=timestep,
        states=states,
        derived=derived or {},
        constants=constants or {},
        hydrographs=hydrographs,
        routing=routing,
    )
