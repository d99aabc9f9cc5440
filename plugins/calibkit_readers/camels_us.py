"""The basin files of CAMELS-US (Newman et al. 2015)."""

import re
from pathlib import Path

import pandas as pd

import calibkit as ck

_FORCING = re.compile(r"(\s*[-\d.]+[ \t]*\n){3}\s*Year\s+Mnth\s+Day\s")
_STREAMFLOW = re.compile(r"\s*\d{8} +\d{4} +\d\d? +\d\d? +[-\d.]+ +[A-Z]")


@ck.reader(recognises=_FORCING.match)
def camels_us_forcing(path: Path) -> pd.DataFrame:
    """CAMELS-US basin mean forcing, with the latitude, elevation and area in its first lines."""
    latitude, elevation, area_m2 = pd.read_csv(path, header=None, nrows=3)[0]
    table = ck.read_table(path).rename(columns=str.lower)
    extremes = table[["tmax(c)", "tmin(c)"]]
    if len(extremes.select_dtypes("number").columns) < 2:
        raise ck.CalibkitError("There is text in a column of temperatures.")
    table = table.assign(temp=extremes.mean(axis=1, skipna=False))
    table.attrs = {
        "latitude": latitude,
        "elevation": elevation,
        "area_km2": area_m2 / 1e6,
        "units": {"prcp(mm/day)": "mm/day", "temp": "degC"},
    }
    return table


@ck.reader(recognises=_STREAMFLOW.match)
def camels_us_streamflow(path: Path) -> pd.DataFrame:
    """CAMELS-US observed streamflow, in cubic feet per second."""
    names = ["gauge", "year", "month", "day", "flow", "flag"]
    table = pd.read_csv(path, sep=r"\s+", names=names, dtype={"flow": float})
    table = table[["flow", "flag"]].set_index(pd.DatetimeIndex(pd.to_datetime(table[["year", "month", "day"]])))
    table.attrs = {"units": {"flow": "cfs"}}
    return table


@ck.reader(recognises=re.compile(r"\bMNTH\b.*\bMOD_RUN\b.*\bOBS_RUN\b").search)
def camels_us_model_output(path: Path) -> pd.DataFrame:
    """CAMELS-US output of Snow-17 and SAC-SMA. OBS_RUN is the observed flow, and MOD_RUN is kept as it is."""
    table = ck.read_table(path)
    table.attrs["columns"] = {"precip": "PRCP", "temp": "TAIR", "pet": "PET", "flow": "OBS_RUN"}
    table.attrs["units"] = {"TAIR": "degC", **dict.fromkeys(["PRCP", "PET", "OBS_RUN", "MOD_RUN"], "mm/day")}
    return table
