"""Sets a peer up on our data."""

import grsuite
import numpy as np
import pandas as pd


def grsuite_catchment(frame: pd.DataFrame) -> grsuite.Catchment:
    return grsuite.Catchment(frame.index.to_numpy(), *(frame[name].to_numpy() for name in ("precip", "pet", "flow")))


def grsuite_study(files: list[str], out: str) -> None:
    """CemaNeige and GR4J with one elevation band, on the KGE after a year of warm-up. Only the scores are kept."""
    scores = []
    for file in files:
        frame = pd.read_csv(file, index_col=0, parse_dates=True)
        series = [frame[name].to_numpy() for name in ("precip", "pet", "flow", "temp")]
        catchment = grsuite.Catchment(frame.index.to_numpy(), *series, hypsometry=np.full(101, 500.0), n_layers=1)
        period = f"{frame.index[365]:%Y-%m-%d}", f"{frame.index[-1]:%Y-%m-%d}"
        scores.append(catchment.calibrate("CemaNeigeGR4J", "KGE", period=period).score)
    np.savetxt(out, scores)
