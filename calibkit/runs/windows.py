"""The calibration and validation periods, as windows on one run."""

import numpy as np

from ..arrays import Mask
from ..data.catchment import Catchment, column, missing_column, span
from ..data.periods import days_of
from ..errors import CalibkitError, PeriodError, count, warn
from ..objectives.observed import Observed


def scored_days(data: Catchment, calibration: object, validation: object, warmup: int) -> dict[str, Mask]:
    """The days of each period that are past the warm-up. Calibration defaults to all that validation leaves."""
    dates = data.frame.index
    if "flow" not in data.frame.columns:
        raise missing_column(data, "flow", "A calibration")
    if warmup >= len(dates):
        raise CalibkitError(
            f"The warm-up of {count(warmup, 'day')} leaves nothing to score in a record of {count(len(dates), 'day')}. "
            "Shorten it with warmup= (--warmup)."
        )
    warm = np.arange(len(dates)) >= warmup
    periods = {"calibration": warm}
    for name, period in {"calibration": calibration, "validation": validation}.items():
        if period is not None:
            periods[name] = days_of(period, dates, name) & warm
            if not periods[name].any():
                raise PeriodError(
                    f"The warm-up, {span(dates[:warmup])}, leaves nothing to score in the {name} period. "
                    "Choose a later period, or shorten it with warmup= (--warmup)."
                )
    if calibration is None and validation is not None:
        periods["calibration"] = warm & ~periods["validation"]
        if not periods["calibration"].any():
            raise PeriodError("The warm-up and the validation period leave no day for calibration.")
    for name, days in periods.items():
        _check_observations(data, name, days)
    if validation is not None and (shared := int(np.sum(periods["calibration"] & periods["validation"]))):
        warn(f"Calibration and validation overlap on {count(shared, 'day')}, so the validation is not independent.")
    return periods


def warn_of_implausible(data: Catchment) -> None:
    """A wrong unit, area or code for missing values would otherwise be fitted without a trace."""
    series = {role: column(data, role) for role in ("precip", "flow") if role in data.frame.columns}
    if len(series) == 2 and (both := ~np.isnan(series["flow"] + series["precip"])).any():
        precip, flow = (values[both].mean() for values in series.values())
        if flow > 2 * precip > 0 or flow < 1e-4 * precip:
            warn(f"The mean flow is {flow:.3g} mm/day, under {precip:.3g} mm/day of rain. Check its unit and the area.")
            return
    for role, values in series.items():
        if (values > 2000).any():
            day = (values > 2000).argmax()
            warn(
                f"{role} is {values[day]:g} mm on {data.frame.index[day]:%Y-%m-%d}. Is that a code for a missing value?"
            )


class Window:
    """The days of a period on which flow was observed."""

    def __init__(self, data: Catchment, period: Mask) -> None:
        flow = column(data, "flow")
        self.days = np.flatnonzero(period & ~np.isnan(flow))
        frame = data.frame.iloc[self.days]
        self.dates = frame.index
        self.observed = Observed(flow[self.days], self.days - period.argmax(), self.dates, frame)


def _check_observations(data: Catchment, name: str, days: Mask) -> None:
    flow = column(data, "flow")[days]
    flow = flow[~np.isnan(flow)]
    if len(flow) > 1 and flow.min() < flow.max():
        return
    place = f"the {name} period, {span(data.frame.index[days])}"
    if not len(flow):
        raise PeriodError(f"The observed flow is missing on every day of {place}.")
    if len(flow) == 1:
        raise PeriodError(f"There is only one observed flow in {place}. A score needs at least two.")
    constant = f"The observed flow is constant, at {flow[0]:g}, in {place}."
    if name == "calibration":
        raise PeriodError(f"{constant} There is nothing to fit.")
    warn(f"{constant} Most of its scores will be NaN.")
