"""The default searches against their peers, on one thread."""

import moocore
import numpy as np

import calibkit as ck
from calibkit.testing.optimizers import points_tried
from calibkit_optimizers import auto, nsga2
from peers import grsuite_catchment
from timing import report, seconds

DATA = ck.example("fulda")
SEEDS = range(10, 20)
FRONTS = {"kge's axes": "kge", "mfm's axes": "mfm", "high and low flows": ["nse", "nse(transform=log)"]}
BUDGET = 10_000


def default_calibration() -> None:
    peer = grsuite_catchment(DATA.frame)
    for objective in ("kge", "nse"):
        ours, theirs = seconds(
            lambda o=objective: [ck.calibrate("gr4j", DATA, o, seed=seed, threads=1) for seed in SEEDS],
            lambda o=objective: [peer.calibrate("GR4J", o.upper()) for _ in SEEDS],
            rounds=5,
        )
        each = 1e3 / len(SEEDS)
        report(f"default gr4j calibration on {objective}", each * ours, "grsuite's local search", each * theirs, "ms")


def own_cost() -> None:
    """On a surface that costs next to nothing: 8 parameters, with ripples so that no search ends early."""

    def surface(objectives: int):
        targets = np.linspace(0.2, 0.8, objectives)
        return lambda x: np.column_stack([((x - t) ** 2 - 0.01 * np.cos(60 * x) + 0.01).sum(axis=1) for t in targets])

    def per_run(optimizer: object, objectives: int) -> float:
        runs = len(points_tried(optimizer, surface(objectives), BUDGET, dimensions=8))
        return (
            1e6
            * seconds(lambda: points_tried(optimizer, surface(objectives), BUDGET, dimensions=8), rounds=3)[0]
            / runs
        )

    report("auto's own cost a run, 1 objective", per_run(auto, 1), "nsga2 with 2", per_run(nsga2, 2), "us")
    for objectives in (2, 3, 6):
        report(
            f"auto's own cost a run, {objectives} objectives",
            per_run(auto, objectives),
            "nsga2",
            per_run(nsga2, objectives),
            "us",
        )


def growth() -> None:
    """On two years, so that the search's own share is large."""
    short = DATA.frame.loc[:"1980"]
    searches = {
        "calibrate (lhs)": lambda n: ck.calibrate("gr4j", short, optimizer="lhs", budget=n, seed=1, threads=1),
        "pareto, 3 objectives": lambda n: ck.pareto("gr4j", short, budget=n, seed=1, threads=1),
        "pareto, 6 objectives": lambda n: ck.pareto(
            "gr4j", short, ["kge.r", "kge.alpha", "kge.beta", "mae", "fhv", "nse"], budget=n, seed=1, threads=1
        ),
    }
    for what, search in searches.items():
        large, small = seconds(lambda s=search: s(10 * BUDGET), lambda s=search: s(BUDGET), rounds=2)
        report(f"{what}, {10 * BUDGET} runs", large, f"{BUDGET} runs", small, "s")


def hypervolumes() -> None:
    """Up to a loss of 1 on every axis, on five years. Both fronts are taken from all runs."""

    def mean_volume(model: str, objectives: object, optimizer: str) -> float:
        frame = DATA.frame.loc["1984":]
        fronts = [ck.pareto(model, frame, objectives, optimizer=optimizer, budget=BUDGET, seed=seed) for seed in SEEDS]
        return np.mean([moocore.hypervolume(abs(1 - front.scores.to_numpy()), ref=1) for front in fronts])

    for model in ("gr4j", "hbv"):
        for what, objectives in FRONTS.items():
            ours, theirs = (mean_volume(model, objectives, optimizer) for optimizer in ("auto", "nsga2"))
            report(f"mean hypervolume, {model}, {what}", ours, "pymoo's NSGA-II", theirs, "")


def main() -> None:
    default_calibration()
    own_cost()
    growth()
    hypervolumes()
