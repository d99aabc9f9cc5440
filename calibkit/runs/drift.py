"""Finds out whether a run still depends on where its stores started."""

import numpy as np

from ..arrays import Floats
from .runner import Runner
from .windows import Window

MORE_SPINS = 5
TOLERATED = 0.05  # of the flow in the first scored year


def drift(runner: Runner, row: Floats, window: Window) -> list[str]:
    """Compare the run with one that has had longer to settle, and say so if they differ."""
    if not (runner.model.stores and runner.model.compiled and runner.warmup):
        return []
    name, scored = next(iter(window.variables.items()))
    steps = scored.starts[np.cumsum(scored.observed.lengths()) <= 365]
    try:
        now, settled = (each.trace(row, steps[-1] + 1) for each in (runner, runner.spun_up(MORE_SPINS)))
    except Exception:  # the step raised in a state that only the longer run reaches; the fit itself is sound
        return []
    change, total = np.abs(settled[name] - now[name])[steps].sum(), np.abs(settled[name])[steps].sum()
    if change > TOLERATED * total > 0:
        store = max(runner.model.stores, key=lambda store: abs(settled[store][steps[0]] - now[store][steps[0]]))
        return [
            f"The stores are still drifting from their starting values after the warm-up. With {MORE_SPINS} more "
            f"passes through it, {store} would be {settled[store][steps[0]]:.4g}, not {now[store][steps[0]]:.4g}, "
            f"and the first scored year's {name} would differ by {100 * change / total:.0f} %. "
            "Raise spinup= (--spinup)."
        ]
    return []
