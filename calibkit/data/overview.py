"""What a hydrologist checks in a record before using it: gaps, the water balance, and zeros that stand for gaps."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import count, warn
from .catchment import ROLES

_YEAR = 365.25
_SUSPECT_RUN = 5  # days


def overview(frame: pd.DataFrame) -> dict[str, Any]:
    """In JSON's types. The balance is in mm a year, over the days on which all of its terms are known."""
    roles = [role for role in ROLES if role in frame]
    fluxes = frame[[role for role in roles if role != "temp" and frame[role].notna().any()]].dropna()
    balance = (fluxes.mean() * _YEAR).to_dict() if len(fluxes) else {}
    if balance.get("precip") and "flow" in balance:
        balance["runoff_ratio"] = balance["flow"] / balance["precip"]
    return {
        "start": f"{frame.index[0]:%Y-%m-%d}",
        "end": f"{frame.index[-1]:%Y-%m-%d}",
        "days": len(frame),
        "gaps": {role: _gaps(frame[role]) for role in roles},
        "water_balance": balance,
    }


def overview_line(facts: dict[str, Any]) -> str:
    gaps = [f"{role} missing on {count(gap['days'], 'day')}" for role, gap in facts["gaps"].items() if gap["days"]]
    terms = [f"{role} {depth:.0f}" for role, depth in facts["water_balance"].items() if role in ROLES]
    parts = [f"{count(facts['days'], 'day')}, {facts['start']} to {facts['end']}", ", ".join(gaps) or "no gaps"]
    return "; ".join(parts + [f"{', '.join(terms)} mm/year{balance_days(facts)}"] * bool(terms))


def balance_days(facts: dict[str, Any]) -> str:
    """Gaps in one season shift every term of the balance."""
    gaps = [facts["gaps"][role]["days"] for role in facts["water_balance"] if role in ROLES]
    return ", on the days without a gap" * any(gaps)


def warn_of_closing_zeros(flow: pd.Series) -> list[str]:
    findings = closing_zeros(flow)
    for finding in findings:
        warn(f"{finding}. If they stand for missing values, empty those cells or end the period before them.")
    return findings


def closing_zeros(flow: pd.Series) -> list[str]:
    """A river that dries up recedes first."""
    flow = flow.dropna()
    values = flow.to_numpy()
    flowing = np.flatnonzero(values > 0)
    zeros = len(values) - 1 - flowing[-1] if len(flowing) else 0
    if zeros < _SUSPECT_RUN:
        return []
    *earlier, last = values[:-1][(values[:-1] > 0) & (values[1:] == 0)].tolist() or [0.0]
    if last <= max(0.1 * np.median(values[flowing]), 2 * np.median(earlier) if len(earlier) > 2 else 0):
        return []
    start = f"{flow.index[-zeros]:%Y-%m-%d}"
    return [f"{flow.name} ends in {zeros:,} zeros from {start}, straight after a value of {last:.3g}"]


def _gaps(series: pd.Series) -> dict[str, Any]:
    edges = np.flatnonzero(np.diff(series.isna().to_numpy(), prepend=False, append=False)).reshape(-1, 2)
    lengths = edges[:, 1] - edges[:, 0]
    first = f"{series.index[edges[0, 0]]:%Y-%m-%d}" if len(edges) else None
    return {"days": int(lengths.sum()), "longest": int(lengths.max(initial=0)), "first": first}
