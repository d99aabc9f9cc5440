"""What a batched metric or a transform is given."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers, read_only
from .moments import Moments, Reference, moments
from .observed import Observed

T = TypeVar("T")


class Batch:
    """A block of runs and the observations on the scored days. The arrays are finite and read-only.

    All objectives that look at the same days in the same way get the same Batch, and so share its statistics.
    """

    def __init__(self, sim: Floats, observed: Observed) -> None:
        self._observed = observed
        self._memo: dict[Hashable, Any] = {}
        self.sim: Floats = read_only(sim)  # (runs, days)
        self.obs: Floats = observed.values
        self.weights: Floats | None = observed.weights
        self.steps: Integers = observed.steps
        self.dates: pd.DatetimeIndex | None = observed.dates
        self.data: pd.DataFrame | None = observed.data

    @property
    def moments(self) -> Moments:
        """Means, standard deviations, mean squared error and correlation, under the weights."""
        return self.shared(_moments)

    def mean(self, values: Floats) -> Any:
        """The mean over the days, which are the last axis, under the weights."""
        return np.average(values, axis=-1, weights=self.weights)

    def shared(self, function: Callable[..., T], *args: Hashable) -> T:
        """`function(batch, *args)`, computed once for this block of runs."""
        return self._remembered(self._memo, function, args)

    def once(self, function: Callable[..., T], *args: Hashable) -> T:
        """`function(batch, *args)`, computed once for all blocks. It must not depend on `sim`."""
        return self._remembered(self._observed.memo, function, args)

    def _remembered(self, memo: dict[Hashable, Any], function: Callable[..., T], args: tuple[Hashable, ...]) -> T:
        if (function, args) not in memo:
            memo[function, args] = function(self, *args)
        result: T = memo[function, args]
        return result


def _moments(batch: Batch) -> Moments:
    return moments(batch.sim, batch.once(_reference))


def _reference(batch: Batch) -> Reference:
    return Reference(batch.obs, batch.weights)
