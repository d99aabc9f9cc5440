"""Sets a peer up on our data."""

import grsuite
import pandas as pd


def grsuite_catchment(frame: pd.DataFrame) -> grsuite.Catchment:
    return grsuite.Catchment(frame.index.to_numpy(), *(frame[name].to_numpy() for name in ("precip", "pet", "flow")))
