"""Reads the dates of a table. Their form is decided over the whole column, never cell by cell."""

import contextlib
import datetime
import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from ...arrays import Integers, Texts
from ...errors import CalibkitError, NeedsKeywordError

ORDERS = {"ymd": "the year", "dmy": "the day", "mdy": "the month"}  # and what comes first

_PART = r"(\d{1,4}|[^\W\d]{3,9})"
_DAY = re.compile(
    rf"{_PART}[-./ ] ?{_PART}\.?[-./, ] ?(\d{{1,4}})|([12]\d{{3}})([01]\d)([0-3]\d)(?:\.0)?"
    r"|(\d\d)([A-Z]{3})(\d{4})",
    re.IGNORECASE,
)
_TIME = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)? ?([AP]M)? ?(?:Z|UTC|GMT|[A-Z]{1,3}T)?(?:([-+]\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
_BEFORE_TIME = re.compile(r"(?<=\d)(?:T|,? +)(?=\d\d?:)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
_MONTH_ONLY = re.compile(r"[12]\d{3}-(0[1-9]|1[0-2])")
_SERIAL = re.compile(r"(\d{5}|[3-9]\d{3}|2[2-9]\d\d)([.,]\d+)?")  # 2200 and below may be a year
_SERIAL_OF_2110 = 76_703  # a record that starts later is more likely written as yyddd

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {
    name[:size]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), start=1)
    for size in (3, 4, 9)
    if name[:size] != "jui"
} | {"mrz": 3}

_DATE_NAMES = {"date", "dates", "datesr", "datum", "fecha", "data", "datetime", "timestamp", "time"}
_PART_NAMES = {
    "year": {"year", "yr", "yyyy", "yy", "jahr", "année", "annee", "año", "ano"},
    "month": {"month", "mnth", "mon", "mo", "mm", "monat", "mois", "mes"},
    "day": {"day", "dy", "dd", "tag", "jour", "día", "dia"},
    "doy": {"doy", "yday", "day_of_year"},
    "hour": {"hour", "hr", "hh"},
    "minute": {"minute"},
}


def is_date_name(name: str) -> bool:
    return name.lower() in _DATE_NAMES or name.lower() in _PART_NAMES["year"]


def date_parts(names: Sequence[str]) -> dict[str, int]:
    """The columns of the year, and of as many finer parts as follow it without a break."""
    lower = [name.lower() for name in names]
    found = {part: lower.index(name) for part, known in _PART_NAMES.items() for name in lower[::-1] if name in known}
    by_day_of_year = "doy" in found and not {"month", "day"} <= found.keys()
    parts = {}
    for part in ("year", *(["doy"] if by_day_of_year else ["month", "day"]), "hour", "minute"):
        if part not in found:
            break
        parts[part] = found[part]
    return parts


def looks_like_date(cell: str) -> bool:
    if len(cell) > 50:
        return False
    day, time = _day_and_time(cell)
    return min(*_day_fields(day), _time_fields(time)[0]) >= 0


def looks_like_time(cell: str) -> bool:
    return bool(_TIME.fullmatch(cell))


def looks_like_serial(cell: str) -> bool:
    return bool(_SERIAL.fullmatch(cell))


def parse_dates(columns: Mapping[str, Texts], lines: Integers, order: str | None) -> tuple[pd.DatetimeIndex, list[str]]:
    """The dates with their local time of day, and what was decided. `columns` are those that a Layout names."""
    if "date" in columns:
        dates, form = _from_text(columns["date"], lines, order)
    elif "serial" in columns:
        dates, form = _from_serials(columns["serial"]), ["dates as a spreadsheet's count of days"]
    else:
        dates, form = _from_parts(columns)
    if dates.hasnans:
        row = dates.isna().argmax()
        raise _not_a_date(" ".join(column[row] for column in columns.values()), lines[row])
    return dates, form


def utc_offset(cells: Texts) -> pd.Timedelta | None:
    """That of standard time, if the cells state one."""
    if not re.search(r"Z|UTC|GMT|[-+]\d", _day_and_time(cells[0])[1]):
        return None
    return pd.Timedelta(seconds=min(_time_fields(time)[1] for time in {_day_and_time(cell)[1] for cell in cells}))


def _from_text(cells: Texts, lines: Integers, order: str | None) -> tuple[pd.DatetimeIndex, list[str]]:
    if _ISO.fullmatch(cells[0]) and cells[0][11:13] != "24" and set(map(len, cells)) == {len(cells[0])}:
        with contextlib.suppress(ValueError):  # the quick way
            dates = pd.DatetimeIndex(pd.to_datetime(cells, format="ISO8601"), name="date")
            return dates.as_unit("us"), []
    days, times = zip(*map(_day_and_time, cells), strict=True)
    fields, (seconds, ahead) = _each_once(_day_fields, days), _each_once(_time_fields, times)
    orders = _possible_orders(days[0], fields[:, 0])
    readings = {
        each: _moments(fields[each.index("y")], fields[each.index("m")], fields[each.index("d")], seconds)
        for each in ([order] if order in orders else orders)
    }
    valid = _likely({each: dates for each, dates in readings.items() if not dates.hasnans})
    if not valid:  # the order that gets furthest shows the fault
        return max(readings.values(), key=lambda dates: dates.isna().argmax()), []
    (chosen, dates), *rivals = valid.items()
    if not all(dates.equals(other) for _, other in rivals):
        raise NeedsKeywordError(
            f"The dates, such as {cells[-1]!r} on line {lines[-1]}, may have "
            f"{' or '.join(ORDERS[each] for each in valid)} first. "
            f"Say which with date_order= (--date-order {' or '.join(valid)})."
        )
    form = [f"dates with {ORDERS[chosen]} first"] if orders[1:] else []
    form += _century(fields[chosen.index("y")], dates)
    if not dates.normalize().is_unique:  # within a day, the clocks are not changed
        dates -= pd.to_timedelta(ahead - ahead.min(), unit="s")
    return dates, form


def _possible_orders(text: str, first: Integers) -> list[str]:
    """By the first date alone."""
    orders = ["ymd"] if first[0] > 99 else ["dmy", "mdy"] if first[2] > 99 else ["dmy", "mdy", "ymd"]
    if text[:1].isalpha():  # a month's name shows its place
        return ["mdy"]
    return [each for each in orders if each != "mdy"] if re.search(r"[^\W\d]", text) else orders


def _likely(readings: dict[str, pd.DatetimeIndex]) -> dict[str, pd.DatetimeIndex]:
    """Where a two-digit year is taken for the day, most rows seem to lie a year or more apart."""
    year_first = {
        order == "ymd"
        for order, dates in readings.items()
        if len(dates) > 2 and abs(dates[1:] - dates[:-1]).to_series().median() < pd.Timedelta(days=365)
    }
    likely = {order: dates for order, dates in readings.items() if not year_first or (order == "ymd") in year_first}
    # Where the month is taken for the day, a monthly record is twelve days of each January.
    monthly = {order: dates for order, dates in likely.items() if dates.year.nunique() > 1 and _is_monthly(dates)}
    return monthly or likely


def _is_monthly(dates: pd.DatetimeIndex) -> bool:
    months = np.unique(12 * dates.year + dates.month)
    return bool(len(months) == dates.nunique() > 2 and dates.day.nunique() == 1 == np.median(np.diff(months)))


def _from_serials(cells: Texts) -> pd.DatetimeIndex:
    days = pd.to_numeric(pd.Series(cells).str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
    sound = (days > 60) & (days < 3e6) & (days[0] < _SERIAL_OF_2110)
    minutes = np.round(np.where(sound, days, 0) * 1440).astype("timedelta64[m]")
    moments = np.datetime64("1899-12-30", "us") + minutes
    return pd.DatetimeIndex(np.where(sound, moments, np.datetime64("NaT", "us")), name="date")


def _from_parts(columns: Mapping[str, Texts]) -> tuple[pd.DatetimeIndex, list[str]]:
    part = {name: _each_once(lambda cell: (_number(cell),), cells)[0] for name, cells in columns.items()}
    year = part["year"]
    one, zero = np.ones_like(year), np.zeros_like(year)
    hour, minute = part.get("hour", zero), part.get("minute", zero)
    seconds = np.where((hour >= 0) & (hour <= 24) & (minute >= 0) & (minute < 60), 3600 * hour + 60 * minute, -1)
    dates = _moments(year, part.get("month", one), part.get("day", one), seconds)
    if "doy" in part:
        later = dates + pd.to_timedelta(part["doy"] - 1, unit="D")
        dates = later.where(later.year == dates.year).as_unit("us").rename("date")
    return dates, [] if dates.hasnans else _century(year, dates)


def _moments(year: Integers, month: Integers, day: Integers, seconds: Integers) -> pd.DatetimeIndex:
    """NaT where there is no such day."""
    if 0 <= year[0] <= 99:
        year = _with_century(year)
    if (seconds == 86_400).all():  # a day that is stamped with its end
        seconds = np.zeros_like(seconds)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (year >= 1000) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months) & (seconds >= 0)
    moments = days.astype("datetime64[us]") + seconds.astype("timedelta64[s]")
    return pd.DatetimeIndex(np.where(exists, moments, np.datetime64("NaT", "us")), name="date")


def _with_century(year: Integers) -> Integers:
    """The years lie as close together as they can, and end no later than next year."""
    short = (year >= 0) & (year <= 99)
    seen = np.unique(year[short])
    last = seen[np.diff(seen, append=seen[0] + 100).argmax()]
    latest = datetime.date.today().year + 1
    return np.where(short, latest - (latest - last) % 100 - (last - year) % 100, -1)


def _century(written: Integers, dates: pd.DatetimeIndex) -> list[str]:
    return [f"two-digit years as {dates.min().year} to {dates.max().year}"] if written[0] <= 99 else []


def _each_once(read: Callable[[str], tuple[int, ...]], cells: Sequence[str] | Texts) -> Integers:
    """A row for each field that `read` gives."""
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    fields: Integers = np.array([read(cell) for cell in distinct])[codes].T
    return fields


def _day_and_time(cell: str) -> tuple[str, str]:
    parts = _BEFORE_TIME.split(cell, 1) if ":" in cell else [cell]
    return parts[0], "".join(parts[1:])


def _day_fields(text: str) -> tuple[int, ...]:
    """The three parts as written, or -1."""
    match = _DAY.fullmatch(f"{text}-01" if _MONTH_ONLY.fullmatch(text) else text)
    return tuple(_number(part) for part in match.groups() if part) if match else (-1, -1, -1)


def _time_fields(text: str) -> tuple[int, int]:
    """The second of the day or -1, and the seconds ahead of UTC."""
    match = _TIME.fullmatch(text or "0:00")
    if match is None:
        return -1, 0
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if hour > 24 or minute > 59:
        return -1, 0
    if match[4]:
        hour = hour % 12 + 12 * (match[4].upper() == "PM")
    ahead = 3600 * int(match[5] or 0) + 60 * int(f"{match[5][0]}{match[6]}" if match[6] else 0)
    return 3600 * hour + 60 * minute + second, ahead


def _number(part: str) -> int:
    whole = part.removesuffix(".0")
    return int(whole) if whole.isdecimal() and len(whole) < 5 else _MONTHS.get(part.lower(), -1)


def _not_a_date(text: str, line: int) -> CalibkitError:
    return CalibkitError(f"Line {line}: {text[:80]!r} is not a date in the form of the others. Mend or remove it.")
