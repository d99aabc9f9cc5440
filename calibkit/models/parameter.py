"""A model's parameter: its range, its scale and its unit."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import CalibkitError, finite_number, unknown

# Each scale's map to the space that is searched, and back.
SCALES: dict[str, tuple[Any, Any]] = {
    "linear": (np.positive, np.positive),
    "log": (np.log, np.exp),
    "asinh": (np.arcsinh, np.sinh),
}
FACTS = ("elevation", "latitude", "area_km2")
NEAR_BOUND = 1e-3  # of the searched range


@dataclass(frozen=True)
class Parameter:
    """A parameter that is searched from `low` to `high`, evenly on its `scale`: linear, log or asinh.

    The bounds are a working range, which a user may widen. No value may ever lie outside `limits`.
    A parameter that is `given` is a fact, and never searched: unless it is fixed, it is the catchment's "elevation",
    "latitude" or "area_km2".
    """

    low: float
    high: float
    _: KW_ONLY
    scale: str = "linear"
    unit: str = ""
    meaning: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    given: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", finite_number("The lower bound", self.low))
        object.__setattr__(self, "high", finite_number("The upper bound", self.high))
        if self.scale not in SCALES:
            raise CalibkitError(unknown("scale", self.scale, SCALES))
        if self.given not in (None, *FACTS):
            raise CalibkitError(unknown("fact about a catchment", self.given, FACTS))
        if self.low > self.high:
            raise CalibkitError(f"The bounds are reversed: {self.low:g} is above {self.high:g}. Give the lower first.")
        check_limits(self, "The value", self.low, self.high)
        if self.scale == "log" and self.low <= 0 and self.low < self.high:
            raise CalibkitError(f"A log scale needs a lower bound above 0, not {self.low:g}.")


class WholeParameter(Parameter):
    """One that a search rounds."""


def check_limits(parameter: Parameter, what: str, lowest: float, highest: float) -> None:
    least, most = parameter.limits
    finite_number(what, lowest)
    finite_number(what, highest)
    if lowest < least:
        raise CalibkitError(f"{what} must be at least {least:g}, not {lowest:g}.")
    if highest > most:
        raise CalibkitError(f"{what} must be at most {most:g}, not {highest:g}.")


def from_unit(parameter: Parameter, position: Floats) -> Floats:
    """The values at positions between 0 (the lower bound) and 1 (the upper one)."""
    forward, back = SCALES[parameter.scale]
    values = back((1 - position) * forward(parameter.low) + position * forward(parameter.high))
    inside: Floats = np.minimum(np.maximum(values, parameter.low), parameter.high)  # rounding may step outside
    return inside.round() if isinstance(parameter, WholeParameter) else inside


def pressed_bounds(free: Mapping[str, Parameter], params: Mapping[str, float]) -> list[str]:
    pressed = []
    for name, parameter in free.items():
        low, high = from_unit(parameter, np.array([NEAR_BOUND, 1 - NEAR_BOUND]))
        # A bound that is also the limit of the parameter's meaning cannot be widened.
        if params[name] < low and parameter.low > parameter.limits[0]:
            pressed.append(f"{name} is on its lower bound, {parameter.low:g}")
        if params[name] > high and parameter.high < parameter.limits[1]:
            pressed.append(f"{name} is on its upper bound, {parameter.high:g}")
    return pressed
