"""The named ways to fill gaps in the forcing."""

from collections.abc import Callable, Mapping

import pandas as pd

from ..errors import CalibkitError, count, unknown
from .timesteps import timestep_of

Fill = str | Mapping[str, str] | None


def _seasonal(series: pd.Series) -> pd.Series:
    """The mean of that calendar month, at that time of day, over all years."""
    return series.fillna(series.groupby([series.index.month, series.index.hour]).transform("mean"))


_WAYS: dict[str, Callable[[pd.Series], pd.Series]] = {
    "zero": lambda series: series.fillna(0.0),
    "linear": lambda series: series.interpolate(limit_direction="both"),
    "seasonal": _seasonal,
}


def ways_by_column(fill: Fill, columns: list[str]) -> dict[str, str]:
    if fill is None:
        return {}
    ways = dict(fill) if isinstance(fill, Mapping) else dict.fromkeys(("precip", "temp", "pet"), fill)
    for name, way in ways.items():
        if not isinstance(way, str) or way not in _WAYS:
            raise CalibkitError(unknown("way to fill gaps", way, _WAYS))
        if name == "flow":
            raise CalibkitError("Gaps in flow are never filled. Those steps are left out of the score.")
        if isinstance(fill, Mapping) and name not in columns:
            raise CalibkitError(f"In fill: {unknown('column', name, columns)}")
    return ways


def fill_gaps(frame: pd.DataFrame, name: str, way: str) -> list[str]:
    """Fills in place, and says what it did."""
    gaps, step = frame[name].isna(), timestep_of(frame.index)
    frame[name] = _WAYS[way](frame[name])
    filled = gaps & frame[name].notna()
    if not filled.any():
        return []
    return [f"{name} filled ({way}) on {count(filled.sum(), step.noun)}, the first {step.stamp(filled.idxmax())}"]
