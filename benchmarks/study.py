"""A study of 671 catchments of 34 years with cemaneige+gr4j, beside grsuite on a sample of them.

They are not 671 real catchments. They are the three reference records of that length, repeated and perturbed.
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import calibkit as ck
from calibkit.runs.workers import cores
from timing import peak_megabytes, report

CATCHMENTS, SAMPLE = 671, 21


def write_catchments(reference: Path, folder: Path) -> None:
    records = [
        ck.read(file).frame.filter(["precip", "temp", "pet", "flow"]) for file in sorted(reference.glob("camels_*"))
    ]
    rng = np.random.default_rng(0)
    for number in range(CATCHMENTS):
        frame = records[number % len(records)].copy()
        frame["precip"] *= rng.uniform(0.9, 1.1) * rng.lognormal(0, 0.1, len(frame))
        frame["temp"] += rng.uniform(-1, 1)
        frame["flow"] *= rng.uniform(0.9, 1.1) * rng.lognormal(0, 0.05, len(frame))
        frame.round(4).to_csv(folder / f"{number:08}.csv")


def timed(script: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of a new process."""
    start = time.perf_counter()
    megabytes = peak_megabytes(script)
    return time.perf_counter() - start, megabytes


def our_study(files: list[Path], out: Path, **keywords: object) -> tuple[float, float]:
    keys = {"catchments": [str(file) for file in files], "models": "cemaneige+gr4j", "seed": 1}
    return timed(f"import calibkit as ck; ck.study({keys}, {str(out)!r}, **{keywords})")


def their_study(files: list[Path], out: Path) -> tuple[float, float]:
    return timed(f"import peers; peers.grsuite_study({[str(file) for file in files]}, {str(out)!r})")


def main() -> None:
    if not os.environ.get("CALIBKIT_REFERENCE_DIR"):
        print("The study needs CALIBKIT_REFERENCE_DIR.")
        return
    print(__doc__.splitlines()[-1])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_catchments(Path(os.environ["CALIBKIT_REFERENCE_DIR"], "catchments"), folder)
        files = sorted(folder.glob("*.csv"))
        our_study(files[:1], folder / "compiling")
        their_study(files[:1], folder / "peer")
        peer, one = their_study(files[:SAMPLE], folder / "peer"), our_study(files[:SAMPLE], folder / "one", threads=1)
        few, whole = our_study(files[:SAMPLE], folder / "few"), our_study(files, folder / "whole")
        on_dask = our_study(files[:SAMPLE], folder / "dask", dask="local")

        pace = 3600 * SAMPLE / peer[0]
        report(f"catchments an hour, {SAMPLE} on one thread", 3600 * SAMPLE / one[0], "grsuite", pace, "")
        report(
            f"catchments an hour, {CATCHMENTS} on {cores()} threads", 3600 * CATCHMENTS / whole[0], "grsuite", pace, ""
        )
        report(
            f"catchments an hour, {SAMPLE} on Dask", 3600 * SAMPLE / on_dask[0], "threads", 3600 * SAMPLE / few[0], ""
        )
        report(f"peak memory, {CATCHMENTS} catchments", whole[1], f"grsuite on {SAMPLE}", peer[1], "MB")
        report(f"peak memory, {CATCHMENTS} catchments", whole[1], f"{SAMPLE} catchments", few[1], "MB")
        summary = pd.read_csv(folder / "whole/summary.csv")
        gain = summary["score"][:SAMPLE] - np.loadtxt(folder / "peer")
        stored = sum(file.stat().st_size for file in (folder / "whole").rglob("*")) / CATCHMENTS / 1e6
        done, runs = (summary["status"] == "done").sum(), summary["evaluations"].mean()
        print(f"{done} jobs done, with {stored:.1f} MB and {runs:.0f} runs each")
        print(f"KGE less grsuite's: least {gain.min():.4f}, median {gain.median():.4f}, most {gain.max():.4f}")
