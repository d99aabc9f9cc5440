"""The cost of a model run, on the 3653 days of the Fulda."""

import math
import re
from collections.abc import Callable

import numba
import numpy as np
from spotpy.examples.hymod_python.hymod import hymod

import calibkit as ck
from calibkit import lanemath
from peers import grsuite_catchment
from timing import repeated, report, seconds

DATA = ck.Catchment(ck.example("fulda").frame, elevation=400)
GR_PARAMS = {"x1": 350.0, "x2": 0.0, "x3": 90.0, "x4": 1.7, "x5": 0.4, "x6": 5.0}
RUNS = 8192
CALLS = 200
Job = Callable[[], object]


def sampling(model: object, threads: int = 1, runs: int = RUNS) -> tuple[Job, int]:
    """Runs that are scored by KGE inside a calibration."""
    bounds = {"x4": (0.5, 5)} if re.search(r"gr\dj", str(model)) else None
    return lambda: ck.calibrate(model, DATA, optimizer="lhs", bounds=bounds, budget=runs, seed=1, threads=threads), runs


def calls(job: Job, times: int = CALLS) -> tuple[Job, int]:
    return repeated(job, times), times


def compare(what: str, ours: tuple[Job, int], peer: str, theirs: tuple[Job, int]) -> None:
    taken = seconds(ours[0], theirs[0], rounds=11)
    report(what, 1e6 * taken[0] / ours[1], peer, 1e6 * taken[1] / theirs[1], "us")


def three_stores(power: Callable[[float, float], float], exp: Callable[[float], float]) -> tuple[object, Job]:
    """A user's model on the engine, and the same step in a plain compiled loop that does not even score."""

    def step_with(power, exp):
        def step(state, params, forcing):
            (soil, upper, lower), (capacity, shape, percolation, fast, slow), (precip, pet) = state, params, forcing
            recharge = precip * power(min(soil / capacity, 1.0), shape)
            soil = (soil + precip - recharge) * exp(-pet / capacity)
            down = min(upper + recharge, percolation)
            upper, lower = upper + recharge - down, lower + down
            return (soil, upper - fast * upper, lower - slow * lower), fast * upper + slow * lower

        return step

    step, compiled = step_with(power, exp), numba.njit(step_with(pow, math.exp))

    @numba.njit
    def plain_loop(params, precip, pet):
        state, flow = (0.0, 0.0, 0.0), np.empty(len(precip))
        for day in range(len(precip)):
            state, flow[day] = compiled(state, params, (precip[day], pet[day]))
        return flow

    ranges = {"capacity": (50, 500), "shape": (1, 6), "percolation": (0, 3), "fast": (0.05, 0.5), "slow": (0.001, 0.1)}
    parameters = {name: ck.Parameter(*ends) for name, ends in ranges.items()}
    model = ck.bucket_model(parameters=parameters, states={"soil": 0, "upper": 0, "lower": 0})(step)
    forcing = DATA.frame["precip"].to_numpy(), DATA.frame["pet"].to_numpy()
    return model, lambda: plain_loop((250.0, 2.4, 1.4, 0.2, 0.03), *forcing)


def main() -> None:
    peer = grsuite_catchment(DATA.frame)
    for size in (4, 5, 6):
        name, params = f"gr{size}j", dict(list(GR_PARAMS.items())[:size])
        theirs = calls(lambda name=name, params=params: peer.simulate(name.upper(), list(params.values())))
        compare(f"{name} and kge in calibrate, a run", sampling(name), "grsuite simulate", theirs)
        if size == 4:
            compare("the same on two threads", sampling(name, 2, 4 * RUNS), "one thread", sampling(name, 1, 4 * RUNS))
            compare("one ck.simulate", calls(lambda p=params: ck.simulate("gr4j", DATA, p)), "grsuite simulate", theirs)
    forcing = DATA.frame["precip"].tolist(), DATA.frame["pet"].tolist()
    compare("hymod", sampling("hymod"), "spotpy's hymod", calls(lambda: hymod(*forcing, 412, 0.17, 0.8, 0.04, 0.56), 9))
    plain, loop = three_stores(lambda x, y: x**y, math.exp)
    compare("a user's step with x**y and math.exp", sampling(plain), "that step in a numba loop", calls(loop, 2000))
    compare("  the same", sampling(plain), "with lanemath", sampling(three_stores(lanemath.power, lanemath.exp)[0]))
    for name in ("hbv", "karstmod", "sacsma", "cemaneige+gr4j", "degreeday+gr4j", "snow17+gr4j"):
        for runs in (1024, RUNS):
            compare(
                f"{name}, in a search of {runs} runs", sampling(name, runs=runs), "gr4j", sampling("gr4j", runs=runs)
            )
