"""The time series of CAMELS-CH (Höge et al. 2023) and CAMELS-DE (Loritz et al. 2024)."""

import re
from pathlib import Path

import pandas as pd

import calibkit as ck


@ck.reader(recognises=re.compile(r"\bdate\b.*\bdischarge_spec(_sim)?\(mm/d\)").search)
def camels_ch(path: Path) -> pd.DataFrame:
    """CAMELS-CH time series. Of the simulation-based file, only the PET is given a role."""
    table = ck.read_table(path)
    table.attrs["columns"] = {
        "precip": "precipitation(mm/d)",
        "temp": "temperature_mean(degC)",
        "pet": "pet_sim(mm/d)",
        "flow": "discharge_spec(mm/d)",
    }
    return table


@ck.reader(recognises=re.compile(r"\bdate\b.*\bdischarge_vol_obs\b.*\bdischarge_spec_obs\b").search)
def camels_de(path: Path) -> pd.DataFrame:
    """CAMELS-DE time series, with the means over the catchment. The PET is in the file of simulations."""
    table = ck.read_table(path)
    depths = {"precip": "precipitation_mean", "pet": "pet_hargreaves", "flow": "discharge_spec_obs"}
    table.attrs["columns"] = {**depths, "temp": "temperature_mean"}
    table.attrs["units"] = {
        **dict.fromkeys(depths.values(), "mm/day"),
        "temperature_mean": "degC",
        "discharge_vol_obs": "m3/s",
    }
    return table
