"""The input tables of other modelling tools."""

import re
from pathlib import Path

import pandas as pd

import calibkit as ck


@ck.reader(recognises=re.compile(r"\bdate\b.*\bQobsS\b").search)
def karstmod_input(path: Path) -> pd.DataFrame:
    """KarstMod input, whose ET is the model's demand and whose spring flow is in m3/s. INTERP and NOINTERP are gaps."""
    table = ck.read_table(path, missing=["INTERP", "NOINTERP"])
    table.attrs["columns"] = {"precip": "P", "temp": "T", "pet": ["ET", "PET"], "flow": "QobsS"}
    table.attrs["units"] = {"P": "mm", "T": "degC", "ET": "mm", "PET": "mm", "QobsS": "m3/s"}
    return table


@ck.reader(recognises=re.compile(r"\bDatesR\b.*\bE\b|\bPtot\b.*\bEvap\b").search)
def airgr_table(path: Path) -> pd.DataFrame:
    """A table of airGR or airGRdatasets, as R writes it. Its E or Evap is the PET."""
    table = ck.read_table(path)
    table.attrs = {"columns": {"pet": ["E", "Evap"]}, "units": dict.fromkeys(["P", "Ptot", "E", "Evap"], "mm")}
    return table
