"""What a batched metric or a transform is given."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import Floats, Integers, read_only
from ..errors import CalibkitError, unknown
from .moments import Moments, ObservedMoments, moments
from .observed import Observed
from .ranks import ranked

T = TypeVar("T")
Series = Literal["sim", "obs", "error"]


@dataclass
class Messages:
    """What metrics had to say while they scored. Dicts, to keep the order and drop repeats."""

    warnings: dict[str, None] = field(default_factory=dict)
    reasons: dict[str, None] = field(default_factory=dict)  # for NaN


class Batch:
    """A block of runs and the observations on the scored days. The arrays are finite and read-only.

    All objectives that look at the same days in the same way get the same Batch, and so share its statistics.
    Days are the last axis throughout.
    """

    def __init__(self, sim: Floats, observed: Observed, messages: Messages | None = None) -> None:
        self._observed, self._messages = observed, messages or Messages()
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

    @property
    def error(self) -> Floats:
        """sim - obs"""
        return self.shared(_error)

    def mean(self, values: Floats) -> Any:
        """The mean over the days, under the weights."""
        if self.weights is None:
            return np.mean(values, axis=-1)
        return np.einsum("...i,i->...", values, self.weights) / self.weights.sum()

    def sorted(self, of: Series) -> Floats:
        """In ascending order."""
        return self._statistic(_sorted, of)

    def ranks(self, of: Series) -> Floats:
        """From 1. Ties share their mean rank."""
        return self._statistic(_ranks, of)

    def spectrum(self, of: Series) -> NDArray[np.complex128]:
        """The discrete Fourier transform about the mean, for k = 0 to days // 2."""
        return self._statistic(_spectrum, of)

    def part(self, start: int, stop: int) -> "Batch":
        """The Batch of the days from position `start` up to `stop`, such as one year."""
        return self.shared(_part, start, stop)

    def shared(self, function: Callable[..., T], *args: Hashable) -> T:
        """`function(batch, *args)`, computed once for this block of runs."""
        return self._remembered(self._memo, function, args)

    def once(self, function: Callable[..., T], *args: Hashable) -> T:
        """`function(batch, *args)`, computed once for all blocks. It must not depend on `sim`."""
        return self._remembered(self._observed.memo, function, args)

    def warn(self, message: str) -> None:
        """Give the user a warning: once, however many blocks raise it."""
        self._messages.warnings[message] = None

    def explain(self, reason: str) -> None:
        """Say why a score is about to be NaN."""
        self._messages.reasons[reason] = None

    def _statistic(self, function: Callable[..., T], of: str) -> T:
        if of not in ("sim", "obs", "error"):
            raise CalibkitError(unknown("series", of, ("sim", "obs", "error")))
        return self.once(function, of) if of == "obs" else self.shared(function, of)

    def _remembered(self, memo: dict[Hashable, Any], function: Callable[..., T], args: tuple[Hashable, ...]) -> T:
        if (function, args) not in memo:
            value = function(self, *args)
            memo[function, args] = read_only(value) if isinstance(value, np.ndarray) else value
        result: T = memo[function, args]
        return result


def _moments(batch: Batch) -> Moments:
    return moments(batch.sim, batch.once(_observed_moments))


def _observed_moments(batch: Batch) -> ObservedMoments:
    return ObservedMoments(batch.obs, batch.weights)


def _error(batch: Batch) -> Floats:
    return batch.sim - batch.obs


def _own_copy(batch: Batch, of: str) -> Floats:
    """With each run's days side by side, which a sort or a transform needs to be fast."""
    return np.subtract(batch.sim, batch.obs, order="C") if of == "error" else np.array(getattr(batch, of), order="C")


def _sorted(batch: Batch, of: str) -> Floats:
    values = _own_copy(batch, of)
    values.sort()
    return values


def _ranks(batch: Batch, of: str) -> Floats:
    values = getattr(batch, of)
    ranks, ascending = ranked(np.ascontiguousarray(np.atleast_2d(values)))
    if of != "obs":  # the sort comes free
        batch._memo.setdefault((_sorted, (of,)), read_only(ascending))
    return ranks.reshape(values.shape)


def _spectrum(batch: Batch, of: str) -> NDArray[np.complex128]:
    import scipy.fft

    values = _own_copy(batch, of)
    values -= values.mean(axis=-1, keepdims=True)
    spectrum: NDArray[np.complex128] = scipy.fft.rfft(values)
    return spectrum


def _part(batch: Batch, start: int, stop: int) -> Batch:
    return Batch(batch.sim[:, start:stop], batch.once(_observed_part, start, stop), batch._messages)


def _observed_part(batch: Batch, start: int, stop: int) -> Observed:
    return batch._observed.take(np.arange(len(batch.obs))[start:stop])
