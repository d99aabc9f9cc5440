"""The basin files of CAMELS-US (Newman et al. 2015)."""

import re
from pathlib import Path

import pandas as pd

import calibkit as ck

_FORCING = re.compile(r"(\s*[-\d.]+[ \t]*\n){3}\s*Year\s+Mnth\s+Day\s")
_STREAMFLOW = re.compile(r"\s*\d{8} +\d{4} +\d\d? +\d\d? +[-\d.]+ +[A-Z]")


def dated(table: pd.DataFrame, year_month_day: list[str]) -> pd.DataFrame:
    dates = pd.to_datetime(table[year_month_day].set_axis(["year", "month", "day"], axis=1))
    return table.drop(columns=year_month_day).set_index(pd.DatetimeIndex(dates))


@ck.reader(recognises=_FORCING.match)
def camels_us_forcing(path: Path) -> pd.DataFrame:
    """CAMELS-US basin mean forcing, with the latitude, elevation and area in its first lines."""
    latitude, elevation, area_m2 = pd.read_csv(path, header=None, nrows=3)[0]
    table = dated(pd.read_csv(path, sep=r"\s+", skiprows=3).rename(columns=str.lower), ["year", "mnth", "day"])
    table = table.drop(columns="hr").assign(temp=(table["tmax(c)"] + table["tmin(c)"]) / 2)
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
    table = dated(pd.read_csv(path, sep=r"\s+", names=names, dtype={"flow": float}), names[1:4]).drop(columns="gauge")
    table.attrs = {"units": {"flow": "cfs"}}
    return table
