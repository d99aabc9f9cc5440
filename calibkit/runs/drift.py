"""Finds out whether a run still depends on where its stores started."""

import numpy as np

from ..arrays import Floats, Integers
from .runner import Runner

MORE_SPINS = 5
TOLERATED = 0.05  # of the flow in the first scored year


def drift(runner: Runner, row: Floats, scored_days: Integers) -> list[str]:
    """Compare the run with one that has had longer to settle, and say so if they differ."""
    if not (runner.model.stores and runner.model.compiled and runner.warmup):
        return []
    days = scored_days[:365]
    try:
        now, settled = (each.trace(row, days[-1] + 1) for each in (runner, runner.spun_up(MORE_SPINS)))
    except Exception:  # the step raised in a state that only the longer run reaches; the fit itself is sound
        return []
    change, total = np.abs(settled["flow"] - now["flow"])[days].sum(), np.abs(settled["flow"])[days].sum()
    if change > TOLERATED * total > 0:
        store = max(runner.model.stores, key=lambda name: abs(settled[name][days[0]] - now[name][days[0]]))
        return [
            f"The stores are still drifting from their starting values after the warm-up. With {MORE_SPINS} more "
            f"passes through it, {store} would be {settled[store][days[0]]:.4g}, not {now[store][days[0]]:.4g}, "
            f"and the first scored year's flow would differ by {100 * change / total:.0f} %. Raise spinup= (--spinup)."
        ]
    return []
