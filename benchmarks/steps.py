"""The cost of hourly steps, of a second variable and of elevation bands."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import calibkit as ck
from timing import peak_megabytes, report, seconds

RUNS = 1024
COMPOSITE = "0.75*kge_prime + " + " + ".join(f"0.05*kge_prime(on=snow_cover_{band})" for band in range(1, 6))


def hours(years: int) -> pd.DataFrame:
    """The Fulda's days, each spread over its hours."""
    daily = ck.example("fulda").frame[["precip", "pet", "flow"]].iloc[: 365 * years]
    dates = pd.date_range(daily.index[0], periods=24 * len(daily), freq="h")
    return pd.DataFrame(np.repeat(daily.to_numpy() / 24, 24, axis=0), dates, daily.columns)


def sample(model: str, data: object, objective: str = "kge", runs: int = RUNS, **keywords: object) -> None:
    ck.calibrate(model, data, objective, optimizer="lhs", budget=runs, seed=1, threads=1, warmup=30, **keywords)


def second_variable() -> None:
    data, runs = ck.example("fulda").frame, 8 * RUNS
    params = {"x1": 350, "x2": 0, "x3": 90, "x4": 1.7, "ctg": 0.3, "kf": 4}
    data = data.join(ck.simulate("cemaneige+gr4j", data, params, outputs=["snow_pack", "evaporation"]))
    for model, name in {"cemaneige+gr4j": "snow_pack", "gr4j": "evaporation"}.items():
        jobs = [lambda m=model, o=objective: sample(m, data, o, runs) for objective in (f"kge + kge(on={name})", "kge")]
        both, alone = (1e6 * taken / runs for taken in seconds(*jobs, rounds=21))
        report(f"{model} on flow and {name}, a run", both, "on flow alone", alone, "us")


def hourly() -> None:
    daily, one, ten, short = ck.example("fulda"), hours(1), hours(10), {"x4": (0.5, 5)}
    jobs = (
        lambda: sample("gr4h", ten, bounds=short),
        lambda: sample("gr4h", one, bounds=short),
        lambda: sample("gr4j", daily, runs=24 * RUNS, bounds=short),
        lambda: sample("gr4h", ten),
    )
    of_ten, of_one, of_days, of_long = (1e6 * taken / RUNS for taken in seconds(*jobs, rounds=5))
    report("gr4h on ten years, x4 up to 5, a run", of_ten, "on one year", of_one, "us")
    report("  the same", of_ten, "24 runs of gr4j on ten years", of_days, "us")
    report("gr4h on ten years, x4 up to 480, a run", of_long, "x4 up to 5", of_ten, "us")
    script = "import steps; steps.sample('gr4h', steps.hours(10).iloc[: 24 * {}])"
    floor, *peaks = (peak_megabytes(script.format(days)) for days in (40, 365, 3650))
    report("its memory, above that for 40 days", peaks[1] - floor, "on one year", peaks[0] - floor, "MB")


def optima(folder: Path) -> None:
    """The default search beside airGR's stored results. Its times are from another machine."""
    for row in pd.read_csv(folder / "optima.csv").query("lapse_rate != 'airgr_table'").itertuples():
        record = pd.read_csv(next(folder.glob(f"catchments/{row.catchment}.csv*")), index_col="date")
        model, fixed, bands = row.model, {}, {}
        if pd.notna(row.imax):
            model, fixed = f"{model}_interception", {"imax": row.imax}
        if pd.notna(row.snow):
            model = f"cemaneige{'_hysteresis' * row.hysteresis}+{model}"
            curve = folder / f"catchments/{row.catchment}_hypsometry.csv"
            bands = {"bands": int(row.bands), "hypsometry": curve, "lapse_rate": float(row.lapse_rate)}
        data = ck.Catchment(record.loc[row.warmup_start :], **bands)
        objective = COMPOSITE if row.criterion == "composite" else row.criterion
        keywords = {"calibration": (row.start, row.end), "fixed": fixed, "threads": 1}
        ck.calibrate(model, data, objective, budget=64, **keywords)
        start = time.process_time()
        scores = [ck.calibrate(model, data, objective, seed=seed, **keywords).score for seed in range(5)]
        what = f"{model} {row.criterion} {row.bands:g} {row.lapse_rate}".replace(" nan", "")
        report(what, (time.process_time() - start) / 5, "airGR", row.cpu_seconds, "s")
        print(f"  worst of five seeds {min(scores):.6f}, which is airGR's {min(scores) - row.score:+.6f}")


def main() -> None:
    second_variable()
    hourly()
    if reference := os.environ.get("CALIBKIT_REFERENCE_DIR"):
        optima(Path(reference) / "steps_and_snow")
    else:
        print("The optima need CALIBKIT_REFERENCE_DIR.")
