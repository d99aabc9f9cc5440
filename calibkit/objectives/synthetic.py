"""Learns what an objective cannot see by trying it, which works for options, expressions and plugins alike."""

import functools

import numpy as np
import pandas as pd

from ..arrays import Floats
from .batch import Batch
from .observed import Observed
from .term import Term

BIASES = ("a constant added to the flow", "a factor on the flow")
_TINY = 1e-7  # a score that takes a square root near 0 has only half its digits


def biased_runs(obs: Floats) -> Floats:
    """The perfect run, then one with each of the BIASES."""
    return np.array([obs, obs + np.abs(obs).mean(), 2 * obs])


def unseen_biases(scores: Floats) -> list[str]:
    """From an objective's scores of `biased_runs`."""
    perfect = float(scores[0])
    return [bias for bias, score in zip(BIASES, scores[1:].tolist(), strict=True) if abs(score - perfect) < _TINY]


def trial_record(days: int = 1096) -> tuple[Floats, Observed]:
    """A plausible simulation and its observations: storms that recede, on a seasonal base flow."""
    rng = np.random.default_rng(0)
    rain = rng.gamma(0.4, 8, days)
    base = 0.5 + 0.3 * np.cos(2 * np.pi * np.arange(days) / 365.25)
    obs, sim = (
        base + share * np.convolve(rain, kept ** np.arange(60))[:days] for share, kept in [(0.1, 0.7), (0.07, 0.8)]
    )
    dates = pd.date_range("2001-01-01", periods=days)
    data = pd.DataFrame({"precip": rain, "temp": 20 - 20 * base, "pet": 3 - 3 * base, "flow": obs}, index=dates)
    return sim, Observed(obs, np.arange(days), dates, data)


@functools.lru_cache(maxsize=256)
def depends_on_the_zero(term: Term, component: str | None) -> bool:
    """Whether the metric changes when both series are shifted alike, as one that divides by a mean does."""
    sim, trial = trial_record()
    row = list(term.metric.goals).index(component)
    batches = [
        Batch(sim[None] + by, Observed(trial.values + by, trial.steps, trial.dates, trial.data)) for by in (0, 9)
    ]
    try:
        with np.errstate(all="ignore"):
            before, after = (float(term.metric.compute(batch, dict(term.options))[0][row, 0]) for batch in batches)
    except Exception:  # it needs something that the trial record lacks
        return False
    return abs(after - before) > _TINY * max(1, abs(before))
