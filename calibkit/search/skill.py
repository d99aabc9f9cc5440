"""`ck.benchmarks`: the skill of any simulation against benchmark flows. The upper one takes a search."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Mask
from ..data.catchment import Catchment, as_catchment
from ..data.periods import days_of
from ..diagnostics.benchmark_flows import (
    CALENDAR_DAY,
    LOWER,
    MEAN,
    UPPER,
    calendar_day_mean,
    observed_mean,
    of_series,
    skill_table,
)
from ..errors import CalibkitError
from ..objectives.objective import check_has_direction, objective_of
from ..objectives.observed import Observed
from ..objectives.pairing import pair
from ..objectives.score import warn_of_gaps
from ..results.result import search_of
from .calibration import calibrate


def benchmarks(
    objective: object,
    *,
    sim: Any,
    obs: Any,
    calibration: Sequence[Any] | None = None,
    validation: Sequence[Any] | None = None,
    model: object = None,
    data: Catchment | pd.DataFrame | None = None,
    seed: int = 0,
    columns: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """A row per period and benchmark, with its `score`, the simulation's `skill`, and `notes` on any NaN.

    The benchmarks are the observed mean, and the mean of each calendar day in the calibration period. With a `model`
    and the `data` to run it on, there are also the mean of 1000 random parameter sets, and that model calibrated.
    """
    parsed, pairs = objective_of(objective), pair(sim, obs, columns)
    check_has_direction(parsed)
    if len(pairs.sim) != 1:
        raise CalibkitError("benchmarks takes one simulation.")
    if (model is None) != (data is None):
        raise CalibkitError("A benchmark model needs both model= and the data= to run it on.")
    flows = {}
    if data is not None:
        _check_is_the_flow(pairs.observed, as_catchment(data))
        fit = calibrate(model, data, parsed, calibration=calibration, validation=validation, seed=seed)
        flows = {LOWER: search_of(fit).lower_benchmark(), UPPER: of_series(fit.simulation)}
    periods = _periods(pairs.observed, calibration, validation)
    if data is not None:  # the model's warm-up is not scored
        warm = of_series(fit.simulation.iloc[fit.settings["warmup"] :])(pairs.observed)
        periods = {name: steps & np.isfinite(warm) for name, steps in periods.items()}
    flows = {
        MEAN: observed_mean(parsed),
        CALENDAR_DAY: calendar_day_mean(pairs.observed.take(periods["calibration"])),
        **flows,
    }
    present = np.isfinite(pairs.sim[0])
    warn_of_gaps(np.array([np.count_nonzero(~present & np.logical_or.reduce(list(periods.values())))]))
    tables = {}
    for name, steps in periods.items():
        if np.count_nonzero(steps & present) < 2:
            raise CalibkitError(f"The {name} period has fewer than two steps with both values.")
        tables[name] = skill_table(parsed, pairs.sim[0, steps & present], pairs.observed.take(steps & present), flows)
    return pd.concat(tables, names=["period"])


def _check_is_the_flow(observed: Observed, data: Catchment) -> None:
    """A model's days must not be compared with monthly means, or with another unit."""
    if "flow" in data.frame:
        gaps = np.abs(of_series(data.frame["flow"])(observed) - observed.values)
        if np.isnan(gaps).all() or np.nanmean(gaps) > 0.01 * np.abs(observed.values).mean():
            raise CalibkitError("With a benchmark model, obs must be the flow in data: daily, and in mm/day.")


def _periods(observed: Observed, calibration: object, validation: object) -> dict[str, Mask]:
    """Calibration defaults to all that validation leaves."""
    periods = {"calibration": np.ones(len(observed), dtype=bool)}
    for name, period in {"validation": validation, "calibration": calibration}.items():
        if period is None:
            continue
        if observed.dates is None:
            raise CalibkitError("Periods need dates. Give the series as pandas Series with a date index.")
        dates = observed.dates.tz_localize(None).normalize()
        days = pd.date_range(dates[0], dates[-1])
        periods[name] = days_of(period, days, name)[days.get_indexer(dates)]
        periods["calibration"] = periods["calibration"] & (name == "calibration" or ~periods[name])
    return periods
