"""Metrics that judge each year apart."""

import itertools
from typing import Annotated

import numpy as np
from annotated_types import Ge, Interval

import calibkit as ck

from .common import DOWN_TO_ZERO, WithParts, efficiency, error, ratio
from .kling_gupta import Factor, kge

Month = Annotated[int, Interval(ge=1, le=12)]
Steps = Annotated[int, Interval(ge=1, le=10**9)]


def year_edges(batch: ck.Batch, start_month: int, block: int | None) -> list[int]:
    """Where each year starts among the scored days, and where the last one ends."""
    if block is None and batch.dates is not None:
        years = batch.dates.year.to_numpy() - (batch.dates.month.to_numpy() < start_month)
    elif start_month == 1:
        years = batch.steps // (block or 365)
    else:
        raise ck.CalibkitError("start_month needs series with dates, and does not go with block.")
    return [0, *(np.flatnonzero(np.diff(years)) + 1).tolist(), len(years)]


def steps_in_half_a_year(batch: ck.Batch) -> int:
    if batch.dates is None:
        return 180
    days = np.median(np.diff(batch.dates.tz_localize(None)) / np.timedelta64(1, "D") / np.diff(batch.steps))
    return int(np.ceil(180 / days - 1e-6))


@efficiency(components={"n_years": None}, weighted=True)
def split_kge(
    batch: ck.Batch,
    *,
    start_month: Month = 1,
    block: Steps | None = None,
    min_steps: Annotated[int, Ge(1)] | None = None,
    s_r: Factor = 1.0,
    s_alpha: Factor = 1.0,
    s_beta: Factor = 1.0,
) -> WithParts:
    """The mean of the yearly KGEs, so that dry years count as much as wet ones.

    Formula: `mean(kge of each year)`. Years begin in start_month. Without dates, or if block is given, a year is block
    steps (365 by default), counted before gaps are dropped. A year is skipped if it has fewer than min_steps pairs
    (by default those of 180 days, or 180 without dates), or if its o is constant or has a mean of 0; never
    because of s.
    Range: -inf to 1
    Source: Fowler et al. (2018)
    Other tools: hydroGOF keeps stub years.
    """
    min_steps = min_steps or batch.once(steps_in_half_a_year)
    edges = itertools.pairwise(batch.once(year_edges, start_month, block))
    years = [batch.part(start, stop) for start, stop in edges if stop - start >= min_steps]
    usable = [year for year in years if year.moments.sd_obs and year.moments.mean_obs]
    if not usable:
        batch.explain(f"no year has min_steps={min_steps} pairs whose observations vary")
        return np.nan, {"n_years": 0}
    scores = [kge(year, s_r=s_r, s_alpha=s_alpha, s_beta=s_beta)[0] for year in usable]
    return np.mean(scores, axis=0), {"n_years": len(usable)}


@error(components={"net": DOWN_TO_ZERO, "hidden": DOWN_TO_ZERO}, weighted=True)
def gross_bias(batch: ck.Batch, *, start_month: Month = 1, block: Steps | None = None) -> WithParts:
    """Percent bias in which wet and dry errors of different years do not cancel.

    Formula: `100 sum over years(|sum(e)|) / |sum(o)|`, with years cut as in `split_kge` and short ones kept.
    `net = |pbias|`, and `hidden = gross_bias - net` is the bias that cancels between years.
    Range: 0 to inf
    Source: calibkit's own, prompted by the counterbalancing errors of Cinkus et al. (2023)
    """
    weights = np.ones(len(batch.obs)) if batch.weights is None else batch.weights
    errors = batch.error if batch.weights is None else batch.error * weights
    yearly = np.add.reduceat(errors, batch.once(year_edges, start_month, block)[:-1], axis=1)
    percent = ratio(100, abs(batch.moments.mean_obs) * weights.sum())
    gross, net = percent * np.abs(yearly).sum(axis=1), percent * np.abs(yearly.sum(axis=1))
    return gross, {"net": net, "hidden": gross - net}


METRICS = [split_kge, gross_bias]
