"""A catchment's daily record."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import CalibkitError, NeedsKeywordError, count, finite_number
from .filling import Fill, fill_gaps, ways_by_column
from .pet import oudin

# The values that each role can take. Anything else is a code for "missing", or another unit.
ROLES = {"precip": (0.0, np.inf), "temp": (-90.0, 60.0), "pet": (0.0, np.inf), "flow": (0.0, np.inf)}

CALENDAR = ("year", "month", "day_of_year")  # forcing that every record has

_DAY = np.timedelta64(1, "D")


class Catchment:
    """A daily record of those of precip, temp, pet and flow that are known, in mm/day and degrees Celsius.

    `frame` is indexed by date, or has a column `date`. It is copied and sorted, a skipped day becomes a row of NaN,
    and further numeric columns are kept. With `latitude`, a missing pet is computed from temp by Oudin's formula.
    `elevation` is the mean one, in m. `notes` says in words where the record came from and what was done to it.

    `fill` names how gaps in the forcing are filled: "zero", "linear" or "seasonal", or a dict of those by column.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        area_km2: float | None = None,
        latitude: float | None = None,
        elevation: float | None = None,
        fill: Fill = None,
    ) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise CalibkitError(
                f"Expected a Catchment or a DataFrame, not {type(frame).__name__}. Open a file with ck.read."
            )
        self.area_km2 = checked_area(area_km2)
        self.latitude = None if latitude is None else finite_number("The latitude", latitude)
        if self.latitude is not None and abs(self.latitude) > 90:
            raise CalibkitError(f"The latitude must be in degrees north, from -90 to 90, not {latitude}.")
        self.elevation = None if elevation is None else finite_number("The elevation", elevation)
        self.frame: pd.DataFrame = _daily(frame)
        self.notes: list[str] = []
        for role in ROLES:
            if role in self.frame:
                column(self, role)
        computes_pet = "pet" not in self.frame and "temp" in self.frame and self.latitude is not None
        for name, way in ways_by_column(fill, [*self.frame, *["pet"] * computes_pet]).items():
            if name in self.frame:
                self.notes += fill_gaps(self.frame, name, way)
        if computes_pet and self.latitude is not None:
            pet = oudin(self.frame.index.day_of_year.to_numpy(), column(self, "temp"), self.latitude)
            self.frame.insert(self.frame.columns.get_loc("temp") + 1, "pet", pet)
            self.notes.append(f"pet from temp by Oudin's formula at latitude {self.latitude:g}")

    def __repr__(self) -> str:
        return f"<Catchment {span(self.frame.index)}: {', '.join(self.frame.columns)}>"


def checked_area(area_km2: float | None) -> float | None:
    if area_km2 is not None and finite_number("area_km2", area_km2) <= 0:
        raise CalibkitError(f"area_km2 must be above 0, not {area_km2}.")
    return None if area_km2 is None else float(area_km2)


def as_catchment(data: Catchment | pd.DataFrame) -> Catchment:
    if not isinstance(data, Catchment):
        return Catchment(data)
    index = data.frame.index  # a user may have edited the frame since
    if isinstance(index, pd.DatetimeIndex) and len(index) and index.freq == "D":
        return data
    return snapshot(data)


def snapshot(data: Catchment | pd.DataFrame) -> Catchment:
    """A copy that later edits of `data` do not reach."""
    if not isinstance(data, Catchment):
        return Catchment(data)
    copy = Catchment(data.frame, area_km2=data.area_km2, elevation=data.elevation)
    copy.latitude, copy.notes = data.latitude, list(data.notes)
    return copy


def span(dates: pd.DatetimeIndex) -> str:
    return f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"


def column(data: Catchment, name: str) -> Floats:
    """A copy of a column's values, which may have gaps but are otherwise possible."""
    values: Floats = np.array(data.frame[name].to_numpy(), dtype=float)
    check_possible(name, values, data.frame.index)
    return values


def check_possible(name: str, values: Floats, dates: pd.DatetimeIndex) -> None:
    least, most = ROLES.get(name, (-np.inf, np.inf))
    impossible = (values < least) | (values > most) | np.isinf(values)
    if impossible.any():
        first = impossible.argmax()
        fault = "negative" if least == 0 > values[first] else "impossible"
        unit = "If it is not in degC, give its unit with units= (--unit temp=K). " if name == "temp" else ""
        raise NeedsKeywordError(
            f"{name} is {fault} on {dates[first]:%Y-%m-%d}: {values[first]:g} "
            f"({count(impossible.sum(), 'such day')}). {unit}"
            "A missing value must be empty or NaN, or in a file be named with missing= (--missing)."
        )


def forcing_of(data: Catchment, names: Iterable[str], model: str) -> dict[str, Floats]:
    """The series that drive a model, each as one column without gaps."""
    forcing = {}
    for name in names:
        if name in CALENDAR:
            forcing[name] = getattr(data.frame.index, name).to_numpy(dtype=float)[:, None]
            continue
        if name not in data.frame.columns:
            raise missing_column(data, name, f"The model {model}")
        values = column(data, name)
        gaps = np.isnan(values)
        if gaps.any():
            raise NeedsKeywordError(
                f"The forcing has a gap: {name} is missing on {data.frame.index[gaps.argmax()]:%Y-%m-%d} "
                f"({count(gaps.sum(), 'day')} in all). {model} needs every day. Cut the record or, as you read it, "
                f"name a way to fill it: fill= (--fill {name}=zero, linear or seasonal)."
            )
        forcing[name] = values[:, None]
    return forcing


def missing_column(data: Catchment, name: str, user: str) -> CalibkitError:
    mend = f" If a file's column holds it, say which with columns= (--column {name}=NAME)." if name in ROLES else ""
    if name == "pet":
        mend += " To compute it from temp, give latitude= (--latitude)."
    return CalibkitError(f"{user} needs the column {name!r}, but the data has only: {', '.join(data.frame)}.{mend}")


def _daily(frame: pd.DataFrame) -> pd.DataFrame:
    if "date" in frame.columns:
        frame = frame.set_index("date")
    if frame.empty:
        raise CalibkitError("The record is empty.")
    days = _days(frame.index)
    position = (days - days.min()) // _DAY
    steps = np.diff(np.sort(position))
    if len(steps) and steps.min() == 0:
        repeated = np.sort(days)[steps.argmin()]
        raise CalibkitError(f"{sub_daily(frame.index)}, but it has several for {repeated}.")
    if len(steps) and steps.min() > 1:
        raise CalibkitError(f"The record must be daily, but its time step is {steps.min()} days or more.")

    numeric = _numeric_columns(frame)
    values = np.full((len(numeric), position.max() + 1), np.nan)
    for row, series in zip(values, numeric.values(), strict=True):
        row[position] = series
    index = pd.date_range(str(days.min()), periods=values.shape[1], freq="D", name="date")
    return pd.DataFrame(values.T, index=index, columns=list(numeric))


def sub_daily(index: pd.Index) -> str:
    """The start of the refusal of several rows for one day, which names the time step if there is one."""
    steps = np.diff(index.sort_values()) if isinstance(index, pd.DatetimeIndex) and index.is_unique else []
    if not len(steps):
        return "The record must have one row a day"
    minutes = round(pd.Timedelta(min(steps)) / pd.Timedelta(minutes=1))
    step = count(minutes, "minute") if minutes % 60 else count(minutes // 60, "hour")
    return f"Models are daily, and this record's time step is {step}. It must have one row a day"


def _days(index: pd.Index) -> np.ndarray:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.inferred_type in ("date", "datetime", "string"):
        try:
            index = pd.to_datetime(index, format="ISO8601")
        except ValueError as error:
            raise CalibkitError(f"The record's dates are not all of the form yyyy-mm-dd: {error}") from None
    if not isinstance(index, pd.DatetimeIndex):
        raise CalibkitError("The record has no dates. Index the DataFrame by date, or give it a column 'date'.")
    if index.hasnans:
        raise CalibkitError(f"Row {index.isna().argmax() + 1} of the record has no date.")
    return np.asarray(index.tz_localize(None).to_numpy().astype("datetime64[D]"))


def _numeric_columns(frame: pd.DataFrame) -> dict[str, Floats]:
    numeric = {}
    for label, series in frame.items():
        name = str(label)
        if name in numeric:
            raise CalibkitError(f"The record has two columns called {name!r}.")
        try:
            if name in ROLES or pd.api.types.is_numeric_dtype(series):
                numeric[name] = series.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            first = (pd.to_numeric(series, errors="coerce").isna() & series.notna()).argmax()
            raise CalibkitError(
                f"{name} must be a number, not {series.iloc[first]!r} on {frame.index[first]}."
            ) from None
    if not numeric:
        raise CalibkitError("The record has no numeric column.")
    return {role: numeric[role] for role in ROLES if role in numeric} | numeric
