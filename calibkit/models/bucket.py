"""Models written as one time step's equations, which the lane engine runs."""

import contextlib
import functools
import threading
from collections import namedtuple
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, Integers
from ..declaration import needs_brackets
from ..errors import CalibkitError, by_name, describe, finite_number
from .model import CannotRunError, Forcing, Model, Runs, Timesteps
from .parameter import Parameter

if TYPE_CHECKING:
    from .engine import Engine

Function = Callable[..., Any]

BLOCK_SIZE = 64  # fewer sets make Python's share of the time large, and more do not stay in the cache

_first_use = threading.Lock()


class BucketModel(Model):
    block_size = BLOCK_SIZE
    compiled = thread_safe = True
    _compiled: "Engine | None" = None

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

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        """The step in plain Python, as for a debugger. Plain tuples get their names."""
        named = [
            kind(*given) if type(given) is tuple and len(given) == len(kind._fields) else given
            for kind, given in zip(self._tuples().values(), args, strict=False)
        ]
        return self.function(*named, *args[len(named) :], **keywords)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_compiled": None}

    def refresh(self) -> None:
        if self._compiled and not self._compiled.fingerprint.is_current():
            self._compiled, self._unchecked = None, True

    def obstacles_to_lanes(self) -> list[str]:
        return self._engine().program.obstacles()

    def derive(self, forcing: Forcing) -> dict[str, float]:
        record = {name: forcing[name][:, 0].copy() for name in self.forcing if self.derived}
        return {key: float(self._value(key, derive, record, ())) for key, derive in self.derived.items()}

    def order(self, sets: Floats, derived: Mapping[str, float], steps: int) -> Integers:
        if self.hydrographs is not None and len(sets) > BLOCK_SIZE:  # lanes share the head of their hydrographs
            with _unless_a_set_raises():
                spans = self._engine().spans(self._starting_rows(sets, derived), steps)
                return np.argsort(spans, kind="stable")
        return super().order(sets, derived, steps)

    def trace(self, row: Floats, forcing: Forcing, derived: Mapping[str, float]) -> dict[str, Floats]:
        names = self._recordable()
        return dict(zip(names, self._run(row[None], forcing, derived, names)[:, :, 0], strict=True))

    def run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float], names: Sequence[str] = ()) -> Runs:
        names = names or [self.main_output]
        with _unless_a_set_raises():
            return Runs(dict(zip(names, self._run(sets, forcing, derived, names), strict=True)), {})
        return super().run(sets, forcing, derived, names)  # which finds out the sets that do

    def check_hydrographs(self, sets: Floats, derived: Mapping[str, float]) -> None:
        """Any other curve would make or lose water without a trace."""
        if self.hydrographs is None:
            return
        named = self._tuples()["params"]
        for params in self._starting_rows(sets, derived)[: -len(self.states) or None].T.tolist():
            try:
                shares = np.array(
                    [np.ravel(self.hydrographs(t, named(*params))) for t in (0.0, 1.0, 2.0, 5.0, 20.0, 1e7)]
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

    def _run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float], names: Sequence[str]) -> Floats:
        if self._unchecked:
            self.check_hydrographs(sets[:1], derived)
            self._unchecked = False
        engine, places = self._engine(), [self._recordable().index(name) for name in names]
        return engine.run(self._starting_rows(sets, derived), [forcing[name] for name in self.forcing], places)

    def _engine(self) -> "Engine":
        if (engine := self._compiled) is None:
            from .engine import Engine  # imports numba, which listing a model does not need

            functions, fields = self._functions(), {role: kind._fields for role, kind in self._tuples().items()}
            with _first_use:
                engine = self._compiled or Engine(self.name, functions, fields, len(self.outputs))
                self._compiled = engine
        return engine

    def _functions(self) -> dict[str, Function]:
        functions = {"step": self.function, "hydrographs": self.hydrographs, "routing": self.routing}
        return {role: function for role, function in functions.items() if function}

    def _tuples(self) -> dict[str, Any]:
        names = {
            "state": self.states,
            "params": [*self.parameters, *self.derived, *self.constants],
            "forcing": self.forcing,
        }
        return {role: _named_tuple(role, tuple(fields)) for role, fields in names.items()}

    def _recordable(self) -> list[str]:
        return [*self.states, *self.outputs, *self.stores[len(self.states) :]]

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


@functools.cache
def _named_tuple(role: str, fields: tuple[str, ...]) -> Any:
    """A name that Python does not allow as an attribute can be read by its position alone."""
    return namedtuple(role, fields, rename=True)


@contextlib.contextmanager
def _unless_a_set_raises() -> Iterator[None]:
    try:
        yield
    except CannotRunError:
        raise
    except Exception:
        pass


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
    timestep: Timesteps = "1D",
    name: str | None = None,
) -> Callable[[Function], Model]:
    """Declare `step(state, params, forcing)` a model. It gets named tuples and returns `(state, flow)` for a step.

    `states` gives each store's starting value, as a number or a function of a mapping of the parameters.
    `derived` names functions of the whole forcing, and `constants` functions of the parameters. Their values follow
    the parameters in `params`, in that order.
    `hydrographs(t, params)` gives the share of the step's first output that has left after t steps, or a tuple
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
