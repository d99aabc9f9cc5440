"""What a hydrologist checks in a record before using it: gaps, the water balance, and zeros that stand for gaps."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import count, warn
from .catchment import Catchment
from .stamps import SPOT, spread
from .timesteps import DAILY, Timestep, stamp_of, timestep_named, timestep_of
from .variables import ROLES

_YEAR = 365.25
_SUSPECT_RUN = 5  # values, over as many days


def overview(data: Catchment, variables: Iterable[str] = ROLES) -> dict[str, Any]:
    """In JSON's types. The balance is in mm a year, over the steps on which all of its terms are known."""
    step = timestep_of(data.frame.index)
    frame = pd.DataFrame(
        {role: spread(data.frame[role], data.stamps.get(role, SPOT)) for role in variables if role in data.frame},
        data.frame.index,
    )
    fluxes = frame[[role for role in frame if role in ("precip", "pet", "flow") and frame[role].notna().any()]].dropna()
    balance = (fluxes.mean() * (_YEAR / step.mean_days)).to_dict() if len(fluxes) else {}
    if balance.get("precip") and "flow" in balance:
        balance["runoff_ratio"] = balance["flow"] / balance["precip"]
    return {
        "start": step.stamp(frame.index[0]),
        "end": step.stamp(frame.index[-1]),
        "days": _days(len(frame), step),
        "timestep": str(step),
        "steps": len(frame),
        "gaps": {role: _gaps(frame[role], step) for role in frame},
        "water_balance": balance,
    }


def overview_line(facts: dict[str, Any]) -> str:
    noun = timestep_named(facts["timestep"]).noun
    gaps = [
        f"{role} missing on {count(missing_steps(gap), noun)}" for role, gap in facts["gaps"].items() if gap["days"]
    ]
    terms = [f"{role} {depth:.0f}" for role, depth in facts["water_balance"].items() if role in ROLES]
    parts = [extent_line(facts), ", ".join(gaps) or "no gaps"]
    return "; ".join(parts + [f"{', '.join(terms)} mm/year{balance_days(facts)}"] * bool(terms))


def extent_line(facts: dict[str, Any]) -> str:
    step = timestep_named(facts["timestep"])
    steps = count(facts["steps"], step.noun) + f" of {step.words}" * (step.noun == "step")
    return f"{steps}, {facts['start']} to {facts['end']}"


def missing_steps(gap: dict[str, Any]) -> int:
    return int(gap.get("steps", gap["days"]))


def balance_days(facts: dict[str, Any]) -> str:
    """Gaps in one season shift every term of the balance."""
    gaps = [facts["gaps"][role]["days"] for role in facts["water_balance"] if role in ROLES]
    return f", on the {timestep_named(facts['timestep']).noun}s without a gap" * any(gaps)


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
    if zeros < _SUSPECT_RUN or (flow.index[-1] - flow.index[-zeros]).days < _SUSPECT_RUN - 1:
        return []
    *earlier, last = values[:-1][(values[:-1] > 0) & (values[1:] == 0)].tolist() or [0.0]
    if last <= max(0.1 * np.median(values[flowing]), 2 * np.median(earlier) if len(earlier) > 2 else 0):
        return []
    start = stamp_of(flow.index[-zeros])
    return [f"{flow.name} ends in {zeros:,} zeros from {start}, straight after a value of {last:.3g}"]


def _gaps(series: pd.Series, step: Timestep) -> dict[str, Any]:
    edges = np.flatnonzero(np.diff(series.isna().to_numpy(), prepend=False, append=False)).reshape(-1, 2)
    lengths = edges[:, 1] - edges[:, 0]
    first = step.stamp(series.index[edges[0, 0]]) if len(edges) else None
    gaps = {"days": _days(int(lengths.sum()), step), "longest": int(lengths.max(initial=0)), "first": first}
    return gaps if step == DAILY else {**gaps, "steps": int(lengths.sum())}


def _days(steps: int, step: Timestep) -> float:
    days = steps * step.mean_days
    return int(days) if days.is_integer() else days
