"""A snow routine, run once for each elevation band."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..data.bands import Bands
from ..data.timesteps import Timestep
from .model import Forcing, Model, Runs
from .parameter import Parameter

OUTFLOW = "snow_outflow"


class Snow(Model):
    """Each output and store is the mean over the area and, with bands, also there by band: snow_pack, snow_pack_1."""

    def __init__(self, routine: Model, bands: Bands | None = None) -> None:
        self.routine, self._bands = routine, bands
        # For each name, the routine's own, and the band or None.
        self._sources: dict[str, tuple[str, int | None]] = {}
        outputs, self.stores = self._names(routine.outputs), tuple(self._names(routine.stores))
        super().__init__(
            routine.function, routine.name, parameters=routine.parameters, forcing=routine.forcing, outputs=outputs
        )
        self.constraints, self.timestep = routine.constraints, routine.timestep
        self.block_size, self.compiled, self.thread_safe = routine.block_size, routine.compiled, routine.thread_safe

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Snow, (self.routine, self._bands)

    @property
    def parts(self) -> list[Model]:
        return [self.routine]

    def on(self, step: Timestep, bands: Bands | None) -> "Snow":
        self.routine.on(step, None)
        return self if bands == self._bands else Snow(self.routine, bands)

    def parameters_at(self, step: Timestep) -> dict[str, Parameter]:
        return self.routine.parameters_at(step)

    def derive(self, forcing: Forcing) -> dict[str, float]:
        """One value holds for all bands: the mean of theirs."""
        if self._bands is None:
            return self.routine.derive(forcing)
        each = [self.routine.derive(self._bands.weather(band, forcing)) for band in range(len(self._bands.shares))]
        return {name: float(np.dot([one[name] for one in each], self._bands.shares)) for name in each[0]}

    def trace(self, row: Floats, forcing: Forcing, derived: Mapping[str, float]) -> dict[str, Floats]:
        series, errors = self.run(row[None], forcing, derived, list(self._sources))
        for error in errors.values():
            raise error
        return {name: values[:, 0] for name, values in series.items()}

    def run(self, sets: Floats, forcing: Forcing, derived: Mapping[str, float], names: Sequence[str] = ()) -> Runs:
        wanted = {name: self._sources[name] for name in names or [self.main_output]}
        if self._bands is None:
            series, errors = self.routine.run(sets, forcing, derived, [own for own, _ in wanted.values()])
            return Runs({name: series[own] for name, (own, _) in wanted.items()}, errors)
        found: dict[str, Floats] = {}
        errors = {}
        for band, share in enumerate(self._bands.shares):
            needed = {name: own for name, (own, of) in wanted.items() if of in (None, band)}
            if not needed:
                continue
            weather = self._bands.weather(band, forcing)
            runs = self.routine.run(self._at(band, sets), weather, derived, list(dict.fromkeys(needed.values())))
            errors |= runs.errors
            for name, own in needed.items():
                if wanted[name][1] is not None:
                    found[name] = runs.series[own]
                elif name in found:
                    found[name] += share * runs.series[own]
                else:
                    found[name] = share * runs.series[own]
        return Runs({name: found[name] for name in wanted}, errors).with_failures_blank()

    def _at(self, band: int, sets: Floats) -> Floats:
        """A parameter that is the catchment's elevation becomes the band's."""
        assert self._bands is not None
        rise, sets = self._bands.elevations[band] - self._bands.reference, sets.copy()
        for values, parameter in zip(sets.T, self.parameters.values(), strict=True):
            if parameter.given == "elevation":
                values[:] = np.clip(values + rise, *parameter.limits)
        return sets

    def _names(self, own_names: Sequence[str]) -> list[str]:
        named = {OUTFLOW if own == self.routine.main_output else own: own for own in own_names}
        sources: dict[str, tuple[str, int | None]] = {name: (own, None) for name, own in named.items()}
        for name, own in named.items():
            for band in range(len(self._bands.shares) if self._bands else 0):
                if f"{name}_{band + 1}" not in (*self.routine.outputs, *self.routine.stores):
                    sources[f"{name}_{band + 1}"] = own, band
        self._sources |= sources
        return list(sources)
