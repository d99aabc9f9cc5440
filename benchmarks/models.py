"""The cost of a model run, on the 3653 days of the Fulda."""

import grsuite
import pandas as pd

import calibkit as ck
from timing import repeated, report, seconds

PARAMS = {"x1": 350.0, "x2": 0.0, "x3": 90.0, "x4": 1.7}
RUNS = 16_384
CALLS = 300


def peer_catchment(frame: pd.DataFrame) -> grsuite.Catchment:
    return grsuite.Catchment(frame.index.to_numpy(), *(frame[name].to_numpy() for name in ("precip", "pet", "flow")))


def main() -> None:
    data = ck.example("fulda")
    peer = peer_catchment(data.frame)

    def sample(model: str, threads: int) -> None:
        ck.calibrate(model, data, "kge", optimizer="lhs", bounds={"x4": (0.5, 5)}, budget=RUNS, seed=1, threads=threads)

    theirs, single, one, two, snow = seconds(
        repeated(lambda: peer.simulate("GR4J", list(PARAMS.values())), CALLS),
        repeated(lambda: ck.simulate("gr4j", data, PARAMS), CALLS),
        lambda: sample("gr4j", threads=1),
        lambda: sample("gr4j", threads=2),
        lambda: sample("cemaneige+gr4j", threads=1),
    )
    theirs, single = (1e6 * taken / CALLS for taken in (theirs, single))
    one, two, snow = (1e6 * taken / RUNS for taken in (one, two, snow))
    report("gr4j and kge in calibrate (lhs), a run", one, "grsuite simulate", theirs, "us")
    report("the same on two threads", two, "one thread", one, "us")
    report("cemaneige+gr4j and kge in calibrate (lhs), a run", snow, "gr4j alone", one, "us")
    report("one ck.simulate of gr4j", single, "grsuite simulate", theirs, "us")
