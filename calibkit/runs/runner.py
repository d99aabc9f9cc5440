"""One continuous simulation, for any number of parameter sets."""

import copy
from collections.abc import Mapping

import numpy as np

from ..arrays import Floats, Integers
from ..data.catchment import Catchment, forcing_of
from ..errors import CalibkitError, whole_number
from ..models.model import Forcing, Model, Runs

LONGEST_SPINUP = 10**6  # days; a block's flows must fit in memory


class Runner:
    def __init__(
        self, model: Model, data: Catchment, warmup: int, spinup: int, derived: Mapping[str, float] | None = None
    ) -> None:
        self.model = model
        model.refresh()
        self._record = forcing_of(data, model.forcing, model.name)
        self.derived = model.derive(self._record) if derived is None else dict(derived)
        self.days = len(data.frame)
        self.warmup, spinup = whole_number("warmup", warmup, least=0), whole_number("spinup", spinup, least=0)
        if spinup and not 0 < self.warmup <= self.days:
            raise CalibkitError(f"spinup repeats the warm-up, which must then be 1 to {self.days} days, not {warmup}.")
        if spinup * self.warmup > LONGEST_SPINUP:
            raise CalibkitError(f"spinup times warmup may be at most {LONGEST_SPINUP:,} days.")
        self._lead, self._forcing = 0, self._record
        self._lengthen(spinup)

    def spun_up(self, more: int) -> "Runner":
        longer = copy.copy(self)
        longer._lengthen(more)
        return longer

    def blocks(self, sets: Floats) -> list[Integers]:
        """The rows to run together. The cut does not depend on the threads, and so neither do the results."""
        order, size = self.model.order(sets, self.derived, self.days), self.model.block_size
        return [order[start : start + size] for start in range(0, len(sets), size)]

    def run(self, sets: Floats, days: int | None = None) -> Runs:
        """The flow of one block, on at least the first `days` days of the record."""
        values, errors = self.model.run(sets, self._forcing_for(days), self.derived)
        return Runs(values[self._lead :], errors)

    def trace(self, row: Floats, days: int | None = None) -> dict[str, Floats]:
        """Every output and store of one run. A store's value is that at the end of the day."""
        traced = self.model.trace(row, self._forcing_for(days), self.derived)
        return {name: series[self._lead :] for name, series in traced.items()}

    def _forcing_for(self, days: int | None) -> Forcing:
        if days and self.model.compiled:  # any other model may look ahead, or expect the whole record
            return {name: series[: self._lead + days] for name, series in self._forcing.items()}
        return self._forcing

    def _lengthen(self, spins: int) -> None:
        if spins:
            self._lead += spins * self.warmup
            self._forcing = {
                name: np.concatenate([np.tile(self._record[name][: self.warmup], (spins, 1)), series])
                for name, series in self._forcing.items()
            }
