"""The observations that runs are scored against."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..arrays import Floats, Integers, Mask, read_only


@dataclass(frozen=True, eq=False)
class Observed:
    """A value for each scored step, without gaps."""

    values: Floats
    steps: Integers  # each value's place in the period, counted before gaps were dropped
    dates: pd.DatetimeIndex | None = None
    data: pd.DataFrame | None = None  # further columns
    weights: Floats | None = None
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for name in ("values", "steps", "weights"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, read_only(getattr(self, name)))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, chosen: Mask | Integers) -> "Observed":
        return replace(
            self,
            values=self.values[chosen],
            steps=self.steps[chosen],
            dates=None if self.dates is None else self.dates[chosen],
            data=None if self.data is None else self.data.iloc[chosen],
            weights=None if self.weights is None else self.weights[chosen],
        )


def take_days(sim: Floats, days: Integers) -> Floats:
    """`sim[:, days]` for rising `days`, without a copy if they are consecutive, and in the same layout if not."""
    if len(days) and days[-1] - days[0] + 1 == len(days):
        return sim[:, days[0] : days[-1] + 1]
    return sim.T.take(days, axis=0).T if sim.strides[0] < sim.strides[1] else sim.take(days, axis=1)
