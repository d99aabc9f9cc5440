"""The cost of scoring 512 runs of 3653 days through ck.score, in CPU time."""

import time

import hydroeval
import numpy as np
import scipy.fft

import calibkit as ck
from timing import report, seconds

RUNS = 512


def main() -> None:
    obs = ck.example("fulda").frame["flow"].to_numpy()
    sim = obs * np.random.default_rng(0).lognormal(0, 0.3, (RUNS, len(obs)))
    peers = {
        "kge": ("hydroeval, batched", lambda: hydroeval.evaluator(hydroeval.kge, sim, obs, axis=1)),
        "mfm": ("scipy.fft.rfft alone", lambda: scipy.fft.rfft(sim)),
        "kev": ("numpy.sort alone", lambda: np.sort(sim)),
        "kge_np": ("numpy.argsort alone", lambda: np.argsort(sim)),
    }
    for metric, (peer, job) in peers.items():
        ours, theirs = seconds(lambda m=metric: ck.score(m, sim=sim, obs=obs), job, rounds=15, clock=time.process_time)
        report(f"{metric} through ck.score, a run", 1e6 * ours / RUNS, peer, 1e6 * theirs / RUNS, "us")
