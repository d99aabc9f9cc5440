"""The observations that runs are scored against."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers, Mask, Texts, read_only
from ..data.timesteps import MONTHLY, is_monthly


@dataclass(frozen=True, eq=False)
class Observed:
    """A value for each scored step, without gaps. Those of several variables stand together, in order of date."""

    values: Floats
    steps: Integers  # each value's place in the period, counted before gaps were dropped
    dates: pd.DatetimeIndex | None = None
    data: pd.DataFrame | None = None  # further columns
    weights: Floats | None = None
    days: Floats | None = None  # that each value stands for, from its date on
    variables: Texts | None = None  # that each value is of. Without them, every term scores every value.
    main: str = "flow"  # the variable of a term that names none
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for name in ("values", "steps", "weights"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, read_only(getattr(self, name)))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, chosen: Mask | Integers) -> "Observed":
        fields = {name: getattr(self, name) for name in ("values", "steps", "dates", "weights", "days", "variables")}
        taken = {name: values[chosen] for name, values in fields.items() if values is not None}
        return replace(self, data=None if self.data is None else self.data.iloc[chosen], **taken)

    def of(self, variable: str | None) -> tuple[Integers, "Observed"]:
        """The places of one variable's values, and those values."""
        if self.variables is None:
            return np.arange(len(self)), self
        places = np.flatnonzero(self.variables == (variable or self.main))
        return places, replace(self.take(places), variables=None, main=variable or self.main)

    def each_variable(self) -> list[tuple[Integers, "Observed"]]:
        return [self.of(name) for name in ([None] if self.variables is None else dict.fromkeys(self.variables))]

    def lengths(self) -> Floats:
        """The days that each value stands for. The series must have dates."""
        assert self.dates is not None
        if self.days is not None:
            return self.days
        dates = self.dates.tz_localize(None)
        if is_monthly(dates):
            return MONTHLY.days(dates)
        each = np.diff(dates) / np.timedelta64(1, "D") / np.diff(self.steps) if len(self) > 1 else 1.0
        return np.full(len(self), np.median(each))


def together(parts: Mapping[str, Observed], main: str) -> tuple[Observed, Integers]:
    """The observations of several variables as one, and the order in which it has those of the parts, end to end."""

    def joined(name: str) -> Any:
        each = [getattr(part, name) for part in parts.values()]
        return None if each[0] is None else pd.concat(each) if name == "data" else np.concatenate(each)

    fields = {name: joined(name) for name in ("values", "steps", "data", "days")}
    dates = None if joined("dates") is None else pd.DatetimeIndex(joined("dates"))
    variables = np.repeat(np.array(list(parts), dtype=object), [len(part) for part in parts.values()])
    order = np.argsort(fields["steps"] if dates is None else dates, kind="stable")
    return Observed(**fields, dates=dates, variables=variables, main=main).take(order), order


def take_steps(sim: Floats, steps: Integers) -> Floats:
    """`sim[:, steps]` for rising `steps`, without a copy if they are consecutive, and in the same layout if not."""
    if len(steps) and steps[-1] - steps[0] + 1 == len(steps):
        return sim[:, steps[0] : steps[-1] + 1]
    return sim.T.take(steps, axis=0).T if sim.strides[0] < sim.strides[1] else sim.take(steps, axis=1)
