"""The audit's full grid, the bootstrap and its coverage, and the report."""

import tempfile
from pathlib import Path

import hydroeval
import numpy as np
import pandas as pd
import scipy.stats

import calibkit as ck
from calibkit.diagnostics.audit import FACTORS, FLOOD
from timing import report, seconds

TRIALS = 500
SPREAD, YEARLY, DAILY = 2.0, 0.6, 0.8  # standard deviations of the observations, and of the two errors


def grid_by_hydroeval() -> None:
    for first in FACTORS:
        sims = np.hstack([np.tile(first * FLOOD, (len(FACTORS), 1)), np.outer(FACTORS, FLOOD)])
        hydroeval.evaluator(hydroeval.kge, sims, np.tile(FLOOD, 2), axis=1)


def coverage(objective: str, truth: float, years: int) -> np.ndarray:
    """Of the 90 % percentile interval, and of Student's from the jackknife's standard error.

    A third of the error's variance is an offset that lasts a water year.
    """
    rng = np.random.default_rng(years)
    dates = pd.date_range("1980-10-01", f"{1980 + years}-09-30")
    year, t, covered = dates.year - 1980 - (dates.month < 10), scipy.stats.t.ppf(0.95, years - 1), []
    for seed in range(TRIALS):
        obs = pd.Series(rng.normal(10, SPREAD, len(dates)), dates)
        sim = obs + rng.normal(0, YEARLY, years)[year] + rng.normal(0, DAILY, len(dates))
        found = ck.bootstrap(objective, sim=sim, obs=obs, samples=200, seed=seed)
        covered.append([found.low < truth < found.high, abs(found.estimate - truth) < t * found.standard_error])
    return 100 * np.mean(covered, axis=0)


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
    for objective, truth in {"pbias": 0.0, "nse": 1 - (YEARLY**2 + DAILY**2) / SPREAD**2}.items():
        for years in (10, 20, 35):
            percentile, student = coverage(objective, truth, years)
            print(f"coverage of {objective}, {years} years: percentile {percentile:.0f} %, jackknife {student:.0f} %")
