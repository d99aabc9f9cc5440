"""Turns the periods that a user names into days of the record."""

import datetime
import re

import numpy as np
import pandas as pd

from ..arrays import Mask
from ..errors import PeriodError
from .catchment import span


def days_of(period: object, dates: pd.DatetimeIndex, what: str) -> Mask:
    """The days in `(start, end)` or a list of such windows. Both ends are included, and None is the record's own."""
    many = isinstance(period, list | tuple) and len(period) and all(isinstance(item, list | tuple) for item in period)
    chosen = np.zeros(len(dates), dtype=bool)
    first = np.datetime64(dates[0].date())
    for window in period if many and isinstance(period, list | tuple) else [period]:
        if not isinstance(window, list | tuple) or len(window) != 2:
            raise PeriodError(
                f"The {what} period must be (start, end), such as ('1980', '1984'), or a list of those, not {period!r}."
            )
        label = f"The {what} period {window[0] or '...'} to {window[1] or '...'}"
        own_ends = first, np.datetime64(dates[-1].date())
        start, end = (
            [int((day - first).astype(int)) for day in ((own, own) if edge is None else _extent(edge, what))]
            for edge, own in zip(window, own_ends, strict=True)
        )
        # A year or month that the record covers in part is fine at either end.
        if any(last < 0 or first_day >= len(dates) for first_day, last in (start, end)):
            raise PeriodError(f"{label} reaches outside the record, which runs from {span(dates)}.")
        if start[0] > end[1]:
            raise PeriodError(f"{label} is reversed: it ends before it starts.")
        chosen[max(start[0], 0) : end[1] + 1] = True
    return chosen


def windows_of(days: Mask, dates: pd.DatetimeIndex) -> list[list[str]]:
    """The reverse of `days_of`."""
    edges = np.flatnonzero(np.diff(days, prepend=False, append=False))
    return [[f"{dates[start]:%Y-%m-%d}", f"{dates[stop - 1]:%Y-%m-%d}"] for start, stop in edges.reshape(-1, 2)]


def _extent(edge: object, what: str) -> tuple[np.datetime64, np.datetime64]:
    """The first and last day of a year, a month or a day."""
    if isinstance(edge, np.datetime64) and np.datetime_data(edge.dtype)[0] not in "YM":
        edge = edge.astype("datetime64[D]")
    text = edge.isoformat()[:10] if isinstance(edge, datetime.date) else str(edge).strip()
    try:
        if not re.fullmatch(r"\d{4}(-\d\d?){0,2}", text):
            raise ValueError
        unit = np.datetime64("-".join(part.zfill(2) for part in text.split("-")))
    except ValueError:
        raise PeriodError(
            f"{edge!r} in the {what} period is not a date. Write a year, yyyy-mm or yyyy-mm-dd."
        ) from None
    following = unit + np.array(1, dtype=f"timedelta64[{np.datetime_data(unit.dtype)[0]}]")
    return unit.astype("datetime64[D]"), following.astype("datetime64[D]") - np.timedelta64(1, "D")
