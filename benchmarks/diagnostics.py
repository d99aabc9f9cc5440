"""The audit's full grid, the bootstrap and its coverage, and the report."""

import tempfile
from pathlib import Path

import hydroeval
import numpy as np
import pandas as pd

import calibkit as ck
from calibkit.diagnostics.audit import FACTORS, FLOOD
from timing import report, seconds

TRIALS = 300


def grid_by_hydroeval() -> None:
    for first in FACTORS:
        sims = np.hstack([np.tile(first * FLOOD, (len(FACTORS), 1)), np.outer(FACTORS, FLOOD)])
        hydroeval.evaluator(hydroeval.kge, sims, np.tile(FLOOD, 2), axis=1)


def coverage(years: int) -> float:
    """Of 90 % intervals of the NSE, when a third of the error's variance is an offset that lasts a water year."""
    rng = np.random.default_rng(years)
    dates = pd.date_range("1980-10-01", f"{1980 + years}-09-30")
    year, covered = dates.year - 1980 - (dates.month < 10), 0
    for seed in range(TRIALS):
        obs = pd.Series(rng.normal(10, 2, len(dates)), dates)
        sim = obs + rng.normal(0, 0.6, years)[year] + rng.normal(0, 0.8, len(dates))
        interval = ck.bootstrap("nse", sim=sim, obs=obs, samples=200, seed=seed)
        covered += interval.low < 1 - (0.6**2 + 0.8**2) / 2**2 < interval.high
    return covered / TRIALS


def main() -> None:
    ours, theirs = seconds(lambda: ck.audit("kge"), grid_by_hydroeval, rounds=5)
    report("the whole audit of kge", ours, "hydroeval on the grid alone", theirs, "s")
    data = ck.example("fulda")
    fit = ck.calibrate("cemaneige+gr4j", data, validation=("1985", "1988"), seed=1)
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = seconds(
            lambda: fit.report(Path(folder, "a.html")), lambda: ck.calibrate(data=data, **fit.settings), rounds=3
        )
    report("the report of a cemaneige+gr4j fit", ours, "its calibration", theirs, "s")
    for years in (10, 20, 35):
        print(f"90 % intervals from {years} years cover the truth in {100 * coverage(years):.0f} % of {TRIALS} records")
