"""Series over longer steps than their own."""

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..errors import CalibkitError, warn
from .timesteps import DAY, Timestep, minutes_of, timestep_of

_SUSPECT_RUN = 12  # steps


def resampled(
    frame: pd.DataFrame, longer: Timestep, summed: list[str], first: pd.Timestamp | None = None
) -> pd.DataFrame:
    """`frame` has no skipped step. A gap spoils its step, and one that the frame covers only in part is left out.

    Steps are counted from `first`, or else from midnight.
    """
    dates, step = frame.index, timestep_of(frame.index)
    first = dates[0].normalize() if first is None else first
    edges = step.grid(dates[0], len(dates) + 1)
    starts = longer.starts(edges, first)
    cuts = np.flatnonzero(minutes_of(starts) == minutes_of(edges))
    fits = longer == step or (step.minutes and not (longer.minutes or DAY) % step.minutes)
    if not fits:
        raise CalibkitError(f"Steps of {step.words} do not add up to steps of {longer.words}.")
    if len(cuts) < 2:
        straddles = starts.nunique() > 3
        raise CalibkitError(
            f"Steps that start at {step.stamp(dates[0])} do not line up with steps of {longer.words}. Round the times."
            if straddles
            else f"The record covers no whole step of {longer.words} that starts at {longer.stamp(starts[0])}."
        )
    sums = np.add.reduceat(frame.to_numpy(dtype=float)[: cuts[-1]], cuts[:-1])
    values = np.where(frame.columns.isin(summed), sums, sums / np.diff(cuts)[:, None])
    result = pd.DataFrame(values, longer.grid(starts[cuts[0]], len(values)), frame.columns)
    spoilt = np.logical_or.reduceat(frame.notna().to_numpy()[: cuts[-1]], cuts[:-1]) & result.isna()
    for name in spoilt:
        if (runs := spoilt[name].rolling(_SUSPECT_RUN).sum() == _SUSPECT_RUN).any():
            warn(
                f"From {longer.stamp(result.index[runs.argmax() - _SUSPECT_RUN + 1])}, {name} has values, but not for "
                f"every {step.words.removeprefix('1 ')}. So {spoilt[name].sum():,} steps of {longer.words} are left "
                "without one. Bring it to one step first or, if it holds means, say so with stamps= (--stamp)."
            )
    return result


def means_over(values: Floats, starts: Integers, stops: Integers) -> Floats:
    """The mean of the rows from each start up to its stop. What lies between two intervals plays no part."""
    if not len(starts):
        return values[:0]
    edges = np.column_stack([starts, stops]).ravel()[:-1]
    sums = np.add.reduceat(values[: stops[-1]], edges)[::2]
    return np.asarray(sums / (stops - starts).reshape(-1, *[1] * (values.ndim - 1)))
