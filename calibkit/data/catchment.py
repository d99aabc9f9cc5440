"""A catchment's record."""

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import CalibkitError, NeedsKeywordError, by_name, count, finite_number, unknown
from .aggregation import resampled
from .bands import LAPSE_RATE, PRECIP_GRADIENT, Bands, areas_by_elevation, checked_gradients
from .filling import Fill, fill_gaps, ways_by_column
from .pet import pet_by_step
from .stamps import STAMPS, are_sparse, intervals_of, spread
from .timesteps import MONTHLY, plain_dates, span, stamp_of, timestep_named, timestep_of
from .variables import FLUX, ROLES, usual_unit

CALENDAR = ("year", "month", "day_of_year")  # forcing that every record has

BandsGiven = int | Sequence[float] | Mapping[float, float] | None
Hypsometry = Sequence[float] | Mapping[float, float] | str | os.PathLike[str] | None


class Catchment:
    """A record of those of precip, temp, pet and flow that are known, in mm per time step and degrees Celsius.

    `frame` is indexed by date, or has a column `date`, at any regular step from a minute to a calendar month. It is
    copied and sorted, a skipped step becomes a row of NaN, and further numeric columns are kept. With `latitude`, a
    missing pet is computed from temp by Oudin's formula. `elevation` is the mean one, in m, for which temp stands.
    `notes` says in words where the record came from and what was done to it.

    `fill` names how gaps in the forcing are filled: "zero", "linear" or "seasonal", or a dict of those by column.
    `bands` are the elevations of bands of equal area, or {elevation: area}, or their number on the curve `hypsometry`.
    Temperature falls by `lapse_rate` in K/m, and precipitation grows by `precip_gradient` for each metre.
    `stamps` says, for a column with values at longer intervals, whether a date is the "start", "middle" or "end" of
    an interval that the value is the mean of, or a "spot" reading.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        area_km2: float | None = None,
        latitude: float | None = None,
        elevation: float | None = None,
        fill: Fill = None,
        bands: BandsGiven = None,
        hypsometry: Hypsometry = None,
        lapse_rate: float = LAPSE_RATE,
        precip_gradient: float = PRECIP_GRADIENT,
        stamps: Mapping[str, str] | None = None,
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
        self.frame: pd.DataFrame = on_grid(frame)
        self.notes: list[str] = []
        self.units: dict[str, str] = {}  # of further columns, where their file states one
        self.stamps = _checked_stamps(stamps, self.frame)
        for name in [name for name, stamp in self.stamps.items() if stamp == "end"]:
            step = timestep_of(self.frame.index)
            if step.mean_days < 1 and not are_sparse(self.frame[name].dropna().index, step):
                self.frame[name] = self.frame[name].shift(-1)
                self.notes.append(f"{name} moved back by a step, as it was dated by the end of each")
                del self.stamps[name]
        self.lapse_rate, self.precip_gradient = checked_gradients(lapse_rate, precip_gradient)
        self.bands: dict[float, float] | None = None  # each one's share of the area, by elevation
        if bands is not None or hypsometry is not None:
            self.bands, middle = areas_by_elevation(bands, hypsometry)
            self.elevation = middle if self.elevation is None else self.elevation
            heights = ", ".join(f"{height:g}" for height in self.bands)
            self.notes.append(f"elevation bands at {heights} m, with temp standing for {self.elevation:g} m")
        elif (self.lapse_rate, self.precip_gradient) != (LAPSE_RATE, PRECIP_GRADIENT):
            raise NeedsKeywordError("lapse_rate and precip_gradient have no effect without bands= (--bands).")
        for role in ROLES:
            if role in self.frame:
                column(self, role)
        computes_pet = "pet" not in self.frame and "temp" in self.frame and self.latitude is not None
        for name, way in ways_by_column(fill, [*self.frame, *["pet"] * computes_pet]).items():
            if name in self.frame:
                self.notes += fill_gaps(self.frame, name, way)
        if computes_pet and self.latitude is not None:
            pet = pet_by_step(self.frame.index, column(self, "temp"), self.latitude)
            self.frame.insert(self.frame.columns.get_loc("temp") + 1, "pet", pet)
            self.notes.append(f"pet from temp by Oudin's formula at latitude {self.latitude:g}")

    @property
    def timestep(self) -> str:
        """Such as "15min", "1h", "1D" or "1MS"."""
        return str(timestep_of(self.frame.index))

    def resample(self, timestep: str) -> "Catchment":
        """The record at a longer step. Fluxes are summed and the rest averaged, and a gap spoils its step."""
        data, longer = snapshot(self), timestep_named(timestep)
        frame, step = data.frame, timestep_of(data.frame.index)
        fluxes = [name for name in frame if unit_of(data, name) == step.depth_unit]
        still_longer = {}
        for name, stamp in self.stamps.items():
            known = frame[name].dropna()
            starts, stops = intervals_of(known.index, frame.index, stamp)
            if len(known) and np.median(stops - starts) * step.mean_days > 1.1 * longer.mean_days:
                still_longer[name] = known * (longer.mean_days / step.mean_days if name in fluxes else 1)
            frame[name] = spread(frame[name], stamp)
        data.frame = resampled(frame, longer, fluxes)
        for name, known in still_longer.items():
            data.frame[name] = known.set_axis(longer.starts(known.index, data.frame.index[0]))
        data.stamps = {name: self.stamps[name] for name in still_longer}
        data.notes.append(f"resampled from steps of {step.words} to {longer.words}")
        return data

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle lacks some attributes."""
        defaults = {"bands": None, "lapse_rate": LAPSE_RATE, "precip_gradient": PRECIP_GRADIENT}
        vars(self).update({**defaults, "units": {}, "stamps": {}, **state})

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
    regular = isinstance(index, pd.DatetimeIndex) and len(index) and index.freq is not None and index.tz is None
    if regular and index.freq == str(timestep_of(index)):
        return data
    return snapshot(data)


def snapshot(data: Catchment | pd.DataFrame) -> Catchment:
    """A copy that later edits of `data` do not reach."""
    if not isinstance(data, Catchment):
        return Catchment(data)
    own = Catchment(data.frame)
    vars(own).update({name: copy.copy(value) for name, value in vars(data).items() if name != "frame"})
    own.stamps = {name: stamp for name, stamp in own.stamps.items() if name in own.frame}
    return own


def with_place_of(calibrated: Catchment, data: Catchment) -> Catchment:
    """New forcing for a catchment, with those facts about it that a model needs and the forcing lacks."""
    data = copy.copy(data)
    data.latitude = calibrated.latitude if data.latitude is None else data.latitude
    if data.bands is None and calibrated.bands is not None:
        data.bands, data.lapse_rate, data.precip_gradient = (
            calibrated.bands,
            calibrated.lapse_rate,
            calibrated.precip_gradient,
        )
        data.elevation = calibrated.elevation if data.elevation is None else data.elevation
    return data


def bands_of(data: Catchment) -> Bands | None:
    if data.bands is None:
        return None
    areas, middle = areas_by_elevation(data.bands, None)
    reference = middle if data.elevation is None else data.elevation
    return Bands(tuple(areas), tuple(areas.values()), reference, data.lapse_rate, data.precip_gradient)


def unit_of(data: Catchment, name: str) -> str | None:
    unit = data.units.get(name) or usual_unit(name)
    return timestep_of(data.frame.index).depth_unit if unit == FLUX else unit


def further_facts(data: Catchment) -> dict[str, Any]:
    """What a record has besides its series and its place, in JSON's types. Most have none of it."""
    facts: dict[str, Any] = {name: getattr(data, name) for name in ("stamps", "units") if getattr(data, name)}
    if data.bands is not None:
        facts |= {"bands": [list(band) for band in data.bands.items()]}
        facts |= {"lapse_rate": data.lapse_rate, "precip_gradient": data.precip_gradient}
    return facts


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
            f"{name} is {fault} on {stamp_of(dates[first])}: {values[first]:g} "
            f"({count(impossible.sum(), f'such {_noun(dates)}')}). {unit}"
            "A missing value must be empty or NaN, or in a file be named with missing= (--missing)."
        )


def forcing_of(data: Catchment, names: Iterable[str], model: str) -> dict[str, Floats]:
    """The series that drive a model, each as one column without gaps."""
    forcing, dates, step = {}, data.frame.index, timestep_of(data.frame.index)
    for name in names:
        if name in CALENDAR:
            forcing[name] = getattr(dates, name).to_numpy(dtype=float)[:, None]
            continue
        if name not in data.frame.columns:
            if name in ("step_days", "latitude"):
                latitude = np.nan if data.latitude is None else data.latitude
                forcing[name] = (step.days(dates) if name == "step_days" else np.full(len(dates), latitude))[:, None]
                continue
            raise missing_column(data, name, f"The model {model}")
        values = column(data, name)
        gaps = np.isnan(values)
        if gaps.any():
            raise NeedsKeywordError(
                f"The forcing has a gap: {name} is missing on {step.stamp(dates[gaps.argmax()])} "
                f"({count(gaps.sum(), step.noun)} in all). {model} needs every {step.noun}. "
                "Cut the record or, as you read it, name a way to fill it: "
                f"fill= (--fill {name}=zero, linear or seasonal)."
            )
        forcing[name] = values[:, None]
    return forcing


def missing_column(data: Catchment, name: str, user: str) -> CalibkitError:
    mend = f" If a file's column holds it, say which with columns= (--column {name}=NAME)."
    if name == "pet":
        mend += " To compute it from temp, give latitude= (--latitude)."
    return CalibkitError(f"{user} needs the column {name!r}, but the data has only: {', '.join(data.frame)}.{mend}")


def on_grid(frame: pd.DataFrame) -> pd.DataFrame:
    """Its numeric columns, with a row for every step."""
    if "date" in frame.columns:
        frame = frame.set_index("date")
    if frame.empty:
        raise CalibkitError("The record is empty.")
    dates = _dates(frame.index)
    step = timestep_of(dates)
    first = dates.min().replace(day=1) if step == MONTHLY else dates.min()
    places, numeric = step.places(dates, first), _numeric_columns(frame)
    index = step.grid(first, int(places.max()) + 1)
    values = np.full((len(numeric), len(index)), np.nan)
    for row, series in zip(values, numeric.values(), strict=True):
        row[places] = series
    return pd.DataFrame(values.T, index=index, columns=list(numeric))


def _checked_stamps(stamps: Mapping[str, str] | None, frame: pd.DataFrame) -> dict[str, str]:
    checked = {} if stamps is None else by_name("stamps", stamps)
    for name, stamp in checked.items():
        if name not in frame:
            raise CalibkitError(f"In stamps: {unknown('column', name, frame)}")
        if not isinstance(stamp, str) or stamp not in STAMPS:
            raise CalibkitError(unknown("stamp", stamp, STAMPS))
    return checked


def _noun(dates: pd.DatetimeIndex) -> str:
    return "row" if dates.freq is None else timestep_of(dates).noun


def _dates(index: pd.Index) -> pd.DatetimeIndex:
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
    return plain_dates(index)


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
