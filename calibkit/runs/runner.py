"""One continuous simulation, for any number of parameter sets."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats, Integers
from ..data.catchment import Catchment, forcing_of
from ..errors import CalibkitError, whole_number
from ..models.model import Model, Runs


class Runner:
    def __init__(
        self, model: Model, data: Catchment, warmup: int, spinup: int, derived: Mapping[str, float] | None = None
    ) -> None:
        self.model = model
        record = forcing_of(data, model.forcing, model.name)
        self.derived = model.derive(record) if derived is None else dict(derived)
        self.days = len(data.frame)
        warmup, spinup = whole_number("warmup", warmup, least=0), whole_number("spinup", spinup, least=0)
        if spinup and not 0 < warmup <= self.days:
            raise CalibkitError(f"spinup repeats the warm-up, which must then be 1 to {self.days} days, not {warmup}.")
        self._lead = spinup * warmup
        self._forcing = {
            name: np.concatenate([np.tile(series[:warmup], (spinup, 1)), series]) if spinup else series
            for name, series in record.items()
        }

    def blocks(self, sets: Floats) -> list[Integers]:
        """The rows to run together. The cut does not depend on the threads, and so neither do the results."""
        order, size = self.model.order(sets, self.derived, self.days), self.model.block_size
        return [order[start : start + size] for start in range(0, len(sets), size)]

    def run(self, sets: Floats, days: int | None = None) -> Runs:
        """The flow of one block, on at least the first `days` days of the record."""
        forcing = self._forcing
        if days and self.model.compiled:  # any other model may look ahead, or expect the whole record
            forcing = {name: series[: self._lead + days] for name, series in forcing.items()}
        values, errors = self.model.run(sets, forcing, self.derived, "flow")
        return Runs(values[self._lead :], errors)
