"""Lines up simulations with observations, whatever form they come in."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..data.stamps import spacing_of
from ..errors import CalibkitError, unknown, warn
from .objective import Objective, variables_of
from .observed import Observed, take_steps, together


class Pairs(NamedTuple):
    sim: Floats  # (runs, steps with an observation); may hold gaps
    observed: Observed
    names: pd.Index | None  # of the runs, if they came as a DataFrame
    single: bool  # one series was given, not a block


def pair_variables(sim: Any, obs: Any, columns: Any, objectives: Sequence[Objective]) -> Pairs:
    """For objectives with `on=`, both sides may be one run's tables, with a column for each variable."""
    names, is_table = variables_of(objectives, ""), isinstance(obs, Mapping) or np.ndim(obs) == 2
    if names == [""] or (len(names) == 1 and not is_table):
        return pair(sim, obs, columns)
    if not all(isinstance(side, Mapping | pd.DataFrame) for side in (sim, obs)):
        raise CalibkitError("With on=, give sim and obs as DataFrames that have a column for each variable.")
    main, parts = "flow" if "flow" in sim else next(iter(sim)), {}
    for name in variables_of(objectives, main):
        for what, side in {"sim": sim, "obs": obs}.items():
            if name not in side:
                raise CalibkitError(f"In {what}: {unknown('variable', name, side)}")
        parts[name] = pair(sim[name], obs[name], columns)
    observed, order = together({name: part.observed for name, part in parts.items()}, main)
    first = next(iter(parts.values()))
    return Pairs(np.hstack([part.sim for part in parts.values()])[:, order], observed, first.names, first.single)


def pair(sim: Any, obs: Any, columns: Mapping[str, Any] | pd.DataFrame | None) -> Pairs:
    for given in (obs, *(sim.values() if isinstance(sim, Mapping) else [sim])):
        _check_is_no_container(given)
    sim = _gathered(sim)
    if isinstance(obs, pd.DataFrame) and obs.shape[1] == 1:
        obs = obs.iloc[:, 0]
    indexes = [series.index for series in (obs, sim) if isinstance(series, pd.Series | pd.DataFrame)]
    own_index = max(indexes, key=lambda index: _dates(index) is not None, default=None)
    positions = None  # of the kept steps, among the observations as given
    if isinstance(sim, pd.Series | pd.DataFrame) and isinstance(obs, pd.Series):
        sim, positions = _aligned(sim, obs.index)

    sims, values = _numbers("sim", sim), _numbers("obs", obs)
    sims = sims.T if isinstance(sim, pd.DataFrame) else sims
    if values.ndim != 1 or sims.ndim not in (1, 2):
        raise CalibkitError(
            f"obs must be one series and sim one or several, not of shapes {values.shape}, {sims.shape}."
        )
    size = len(values)
    positions = np.arange(size) if positions is None else positions
    if sims.shape[-1] != len(positions):
        hint = " An array of runs has a row per run: transpose it." if sims.ndim == 2 and len(sims) == size else ""
        raise CalibkitError(f"sim has {sims.shape[-1]} steps and obs has {size}. Their lengths must be equal.{hint}")

    data = None if columns is None else _data(columns, own_index, size).iloc[positions]
    dates = _dates(own_index)
    dates = None if dates is None else dates[positions]
    block = np.atleast_2d(sims)
    if dates is not None:
        _check_unique(dates)
        if not dates.is_monotonic_increasing:
            order = dates.argsort()
            block, positions, dates = block[:, order], positions[order], dates[order]
            data = None if data is None else data.iloc[order]
    observed = Observed(values[positions], np.arange(len(positions)) if dates is None else _steps(dates), dates, data)
    present = np.flatnonzero(np.isfinite(observed.values))
    if len(present) < len(observed):
        if dates is not None and 2 < len(present) < len(dates) / 7 and observed.steps[-1] == len(dates) - 1:
            _warn_if_means(dates.tz_localize(None), present)
        block, observed = take_steps(block, present), observed.take(present)
    return Pairs(block, observed, sim.columns if isinstance(sim, pd.DataFrame) else None, sims.ndim == 1)


def _warn_if_means(dates: pd.DatetimeIndex, present: Integers) -> None:
    with contextlib.suppress(CalibkitError):  # dates without a regular step
        if (spacing := spacing_of(dates[present], dates)) and spacing.is_customary:
            warn(
                f"obs has a value for each {spacing.words} only, and each is paired with sim's on the same date. "
                "If they are means, resample both to that interval first."
            )


def _check_is_no_container(given: object) -> None:
    kind = type(given).__name__
    if series := {"Fit": ".simulation", "Front": ".select().simulation", "Catchment": '.frame["flow"]'}.get(kind):
        raise CalibkitError(f"Expected a series, not a {kind}. Give its {series}.")


def _gathered(sim: Any) -> Any:
    """Several series in a dict or a list, as one table, so that each keeps its dates."""
    many = isinstance(sim, list | tuple) and len(sim) and all(isinstance(run, pd.Series) for run in sim)
    if not (many or isinstance(sim, Mapping)):
        return sim
    try:
        return pd.DataFrame(dict(enumerate(sim)) if many else dict(sim))
    except (TypeError, ValueError) as error:
        raise CalibkitError(f"The simulations cannot be lined up with each other: {error}") from None


def _aligned(sim: Any, index: pd.Index) -> tuple[Any, Integers | None]:
    """The rows of `sim` that are in `index`, in its order, and their positions in it."""
    ours, theirs = _dates(sim.index), _dates(index)
    if (ours is None) != (theirs is None):  # only one has dates: go by position, as for an array
        return sim, None
    ours, theirs = (sim.index, index) if ours is None or theirs is None else (ours, theirs)
    if ours.equals(theirs):
        return sim, None
    _check_unique(ours)
    _check_unique(theirs)
    if isinstance(ours, pd.DatetimeIndex):
        ours, theirs = _comparable(ours, theirs)
    rows = ours.get_indexer(theirs)
    if not (rows >= 0).any():
        raise CalibkitError(
            f"sim ({ours.min()} to {ours.max()}) and obs ({theirs.min()} to {theirs.max()}) have no date in common."
        )
    return sim.iloc[rows[rows >= 0]], np.flatnonzero(rows >= 0)


def _comparable(
    sim: pd.DatetimeIndex, obs: pd.DatetimeIndex, what: str = "sim"
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    of_sim, of_obs = _usual_step(sim), _usual_step(obs)
    if of_sim and of_obs and not 0.8 < of_sim / of_obs < 1.25:
        warn(
            f"{what} has a step of {of_sim / 24:.3g} days and obs one of {of_obs / 24:.3g}. Only values with the same "
            "date are paired. If one holds means over its step, resample the other first."
        )
    days = [dates.tz_localize(None).normalize() for dates in (sim, obs)]
    if all(each.is_unique for each in days):  # daily values go by the day, whatever hour or zone they are stamped with
        return days[0], days[1]
    if (sim.tz is None) != (obs.tz is None):
        raise CalibkitError(f"Only one of {what} and obs has a time zone. Drop it with .tz_localize(None).")
    return sim, obs


def _usual_step(dates: pd.DatetimeIndex) -> float | None:
    """In hours, if nearly all steps are about that long."""
    hours = np.diff(dates.sort_values().as_unit("s").asi8) / 3600
    usual = float(np.median(hours)) if len(hours) > 2 else 0.0
    return usual if usual and np.mean(np.abs(hours / usual - 1) < 0.15) > 0.9 else None


def _numbers(what: str, given: Any) -> Floats:
    try:
        if isinstance(given, pd.Series | pd.DataFrame):
            for name, kind in given.dtypes.items() if isinstance(given, pd.DataFrame) else [(given.name, given.dtype)]:
                if kind.kind in "mM":
                    raise ValueError(f"{name!r} holds dates. Make it the index.")
            return np.asarray(given.to_numpy(dtype=float, na_value=np.nan))
        if np.ma.isMaskedArray(given):
            return np.asarray(np.ma.filled(given.astype(float), np.nan))
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise CalibkitError(f"{what} must hold numbers only: {error}") from None


def _dates(index: object) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.Index) and index.inferred_type in ("date", "datetime", "datetime64"):
        return pd.DatetimeIndex(index)
    if isinstance(index, pd.Index) and index.inferred_type == "string" and index.str.match(r"\d{4}-\d\d").all():
        with contextlib.suppress(ValueError):
            return pd.to_datetime(index, format="ISO8601")
    return None


def _check_unique(index: pd.Index) -> None:
    if index.hasnans:
        raise CalibkitError("The index of sim or obs has a missing date.")
    if not index.is_unique:
        raise CalibkitError(f"{index[index.duplicated()][0]} occurs twice in the index of sim or obs.")


def _steps(dates: pd.DatetimeIndex) -> Integers:
    """Each date's place on the regular grid that they lie on, so that a skipped date is a gap."""
    if len(dates) < 2:
        return np.arange(len(dates))
    local = dates.tz_localize(None)
    ticks = dates.asi8
    if (local[1:] - local[:-1]).min() >= pd.Timedelta(days=28) and (
        local.is_month_end.all() or local.day.nunique() == 1
    ):
        ticks = (12 * local.year + local.month).to_numpy()
    elif (local == local.normalize()).all():  # a day is one step, even when the clocks change
        ticks = local.asi8
    gaps = np.diff(ticks)
    regular = not (gaps % gaps.min()).any()
    return np.asarray((ticks - ticks[0]) // gaps.min() if regular else np.arange(len(dates)), dtype=np.intp)


def _data(columns: Mapping[str, Any] | pd.DataFrame, index: object, size: int) -> pd.DataFrame:
    if not isinstance(columns, Mapping | pd.DataFrame):
        raise CalibkitError("columns must map each name to a series, as in columns={'quality': values}.")
    index = index if isinstance(index, pd.Index) and len(index) == size else None
    data = {}
    numeric = columns.select_dtypes(["number", "bool"]) if isinstance(columns, pd.DataFrame) else columns
    for name, column in numeric.items():
        if isinstance(column, pd.Series) and _dates(column.index) is not None and _dates(index) is not None:
            _check_unique(column.index)
            own, wanted = _comparable(_dates(column.index), _dates(index), what=f"the column {name!r}")
            column = column.set_axis(own).reindex(wanted)
        data[name] = _numbers(f"The column {name!r}", column)
        if data[name].shape != (size,):
            raise CalibkitError(f"The column {name!r} has shape {data[name].shape}, but obs has {size} steps.")
    return pd.DataFrame(data, index=pd.RangeIndex(size) if index is None else index)
