"""The default searches against their peers, on one thread."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

import calibkit as ck
from peers import grsuite_catchment
from timing import report, seconds

SEEDS = range(5)
BUDGET = 8000


@ck.optimizer(objectives="several")
def nsga2(problem: ck.Problem, rng: np.random.Generator) -> None:
    algorithm, cube = NSGA2(), Problem(n_var=problem.n_parameters, n_obj=problem.n_objectives, xl=0, xu=1)
    algorithm.setup(cube, termination=NoTermination(), seed=int(rng.integers(2**31)))
    while problem.remaining:
        population = algorithm.ask()
        population.set("F", problem.evaluate(population.get("X")))
        algorithm.tell(infills=population)


def main() -> None:
    data = ck.example("fulda")
    peer = grsuite_catchment(data.frame)
    ours, theirs = seconds(
        lambda: [ck.calibrate("gr4j", data, seed=seed, threads=1) for seed in SEEDS],
        lambda: [peer.calibrate("GR4J", "KGE") for _ in SEEDS],
        rounds=3,
    )
    report(
        "default gr4j calibration", 1e3 * ours / len(SEEDS), "grsuite's local search", 1e3 * theirs / len(SEEDS), "ms"
    )

    def fronts(optimizer: object) -> list[ck.Front]:
        return [ck.pareto("gr4j", data, optimizer=optimizer, budget=BUDGET, seed=seed, threads=1) for seed in SEEDS]

    ours, theirs = (taken / len(SEEDS) for taken in seconds(lambda: fronts("auto"), lambda: fronts(nsga2), rounds=1))
    report(f"front of kge's axes, {BUDGET} runs", ours, "pymoo's NSGA-II on our engine", theirs, "s")
    ours, theirs = (np.mean([front.hypervolume([0.5] * 3) for front in fronts(each)]) for each in ("auto", nsga2))
    report("its hypervolume above scores of 0.5", ours, "pymoo's NSGA-II, all runs kept", theirs, "")
