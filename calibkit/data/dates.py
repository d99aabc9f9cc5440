"""Reads a column of dates. Their form is decided over the whole column, never cell by cell."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import CalibkitError

_PART = r"(\d{1,4}|[^\W\d]{3,9})"
_DATE = re.compile(
    rf"(?:{_PART}[-./ ] ?{_PART}[-./, ] ?(\d{{1,4}})|([12]\d{{3}})(\d\d)(\d\d))"
    r"(?:(?:T|,? +)(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)? ?([AP]M)? ?(?:Z|UTC|GMT|([-+]\d\d):?(\d\d)?)?)?",
    re.IGNORECASE,
)
_MONTH_ONLY = re.compile(r"[12]\d{3}-(0[1-9]|1[0-2])")
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), start=1) for size in (3, 4, 9)}

# Where the year, the month and the day stand.
_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST = (0, 1, 2), (2, 1, 0), (2, 0, 1)


def looks_like_date(cell: str) -> bool:
    return _fields(cell) is not None


def parse_dates(cells: Sequence[str], lines: Sequence[int]) -> pd.DatetimeIndex:
    """The dates with their local time of day. A zone is dropped, and within a day the clocks are not changed."""
    parsed = [_fields(cell) for cell in cells]
    if None in parsed:
        raise _not_a_date(parsed.index(None), cells, lines)
    fields = np.array(parsed)
    if fields[0, 0] > 99:
        orders = [_YEAR_FIRST]
    elif fields[0, 2] > 99:
        orders = [_DAY_FIRST, _MONTH_FIRST]
    else:
        raise CalibkitError(f"Line {lines[0]}: {cells[0]!r} has a two-digit year. Write the dates as yyyy-mm-dd.")
    if re.search(r"[^\W\d]{3}", cells[0][:6]):  # a month's name shows its place
        orders = [_MONTH_FIRST] if cells[0][0].isalpha() else orders[:1]

    readings = [_dates(fields, order) for order in orders]
    valid = [dates for dates in readings if not dates.hasnans]
    if not valid:
        raise _not_a_date(max(dates.isna().argmax() for dates in readings), cells, lines)
    if len(valid) == 2 and not valid[0].equals(valid[1]):
        raise CalibkitError(
            f"The dates, such as {cells[-1]!r} on line {lines[-1]}, may have the day or the month first. "
            "Write them as yyyy-mm-dd."
        )
    ahead = fields[:, 4] - fields[:, 4].min()
    return valid[0] if valid[0].normalize().is_unique else valid[0] - pd.to_timedelta(ahead, unit="s")


def _fields(cell: str) -> tuple[int, ...] | None:
    """The three parts of a date as written, the second of the day, and the seconds ahead of UTC."""
    match = _DATE.fullmatch(f"{cell}-01" if _MONTH_ONLY.fullmatch(cell) else cell)
    if match is None:
        return None
    parts = [int(part) if part.isdigit() else _MONTHS.get(part.lower(), -1) for part in match.groups()[:6] if part]
    hour, minute, second = (int(part or 0) for part in match.groups()[6:9])
    if match[10]:
        hour = hour % 12 + 12 * (match[10].upper() == "PM")
    ahead = 3600 * int(match[11] or 0) + 60 * int(f"{match[11][0]}{match[12]}" if match[12] else 0)
    return None if -1 in parts else (*parts, 3600 * hour + 60 * minute + second, ahead)


def _dates(fields: np.ndarray, order: tuple[int, int, int]) -> pd.DatetimeIndex:
    """NaT where there is no such day."""
    year, month, day = fields[:, order].T
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    exists = (year >= 1000) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    moments = days.astype("datetime64[us]") + fields[:, 3].astype("timedelta64[s]")
    return pd.DatetimeIndex(np.where(exists, moments, np.datetime64("NaT", "us")), name="date")


def _not_a_date(row: int, cells: Sequence[str], lines: Sequence[int]) -> CalibkitError:
    return CalibkitError(
        f"Line {lines[row]}: {cells[row]!r} is not a date in the form of the others. Mend or remove it."
    )
