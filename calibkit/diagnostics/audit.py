"""Puts an objective through the failure cases of four papers. The cases are theirs, and the pass rules are ours."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import CalibkitError, describe, warn
from ..objectives.expression import leaf
from ..objectives.objective import Objective, check_has_direction, objectives_of
from ..objectives.observed import Observed
from ..objectives.scorer import Scorer, why_nan

FLOOD = 1 + 20 * (np.arange(50) / 10 * np.exp(1 - np.arange(50) / 10)) ** 4
FACTORS = 10 ** (0.002 * np.arange(-180, 181))
COARSE = 12  # every twelfth factor, where the whole grid would take too long
COLUMNS = ["passed", "detail"]  # of a Finding, those that users get

_FLOODS = np.tile(FLOOD, 2)
_SAW = (-1.0) ** np.arange(100)
_SQUARE = np.tile([1.0, 1, -1, -1], 25)
_LARGEST_S_R = 100


class Finding(NamedTuple):
    passed: bool
    detail: str
    applicable: bool = True


class Envelope(NamedTuple):
    """For each factor w1 on the first flood, scores over all factors w2 on the second."""

    factors: Floats
    exact: Floats  # with w2 = 1
    best: Floats
    lowest: Floats
    highest: Floats
    best_w2: Floats


class NotApplicableError(CalibkitError):
    pass


def audit(objective: object = "kge") -> pd.DataFrame:
    """A row per stress test, with the columns `passed` and `detail`. A failure is a property, not a verdict.

    For a list of objectives, each of the two has a column per objective. A case that the objective cannot be computed
    on is not passed, and its detail starts with "Not applicable".
    """
    tables = {text: table[COLUMNS] for text, table in audits_of(objective).items()}
    if not isinstance(objective, list | tuple):
        return next(iter(tables.values()))
    columns = {(part, text): table[part] for part in COLUMNS for text, table in tables.items()}
    return pd.DataFrame(columns)


def audits_of(objective: object) -> dict[str, pd.DataFrame]:
    tables = {}
    for each in objectives_of(objective):
        tables[each.text] = audit_table(each)
        _warn_if_broken(each)
    return tables


def audit_table(objective: Objective, every: int = 1) -> pd.DataFrame:
    check_has_direction(objective)
    tests: dict[str, Callable[[Objective], Finding]] = {
        "counterbalancing": lambda each: _counterbalancing(each, every),
        "near_constant": _near_constant,
        "one_outlier": _one_outlier,
        "shrinking_error": _shrinking_error,
        "damping": _damping,
        "datum_shift": lambda each: _invariance(each, "Adding 100 to both series", lambda flow: flow + 100),
        "unit_change": lambda each: _invariance(each, "Multiplying both series by 1000", lambda flow: 1000 * flow),
    }
    findings = []
    for test in tests.values():
        try:
            findings.append(test(objective))
        except NotApplicableError as reason:
            findings.append(Finding(False, f"Not applicable: {str(reason).rstrip('.')}.", applicable=False))
    return pd.DataFrame(findings, index=pd.Index(list(tests), name="test"))


def envelope(objective: Objective, every: int = 1) -> Envelope:
    """Figures 4 and 5 of Cinkus et al. (2023)."""
    scorer = _scorer(objective, _FLOODS)
    _scores(scorer, _floods(0.75, [1.0]))
    factors = FACTORS[:: COARSE if scorer.fitted_transforms() else every]  # each case is then a search of its own
    scores = np.array([_scores(scorer, _floods(w1, factors)) for w1 in factors])
    losses, rows, exact = objective.goal.loss(scores), np.arange(len(factors)), len(factors) // 2
    with np.errstate(invalid="ignore"):
        best = np.where(losses.min(axis=1) < losses[:, exact] - 1e-12, losses.argmin(axis=1), exact)
    return Envelope(
        factors, scores[:, exact], scores[rows, best], scores.min(axis=1), scores.max(axis=1), factors[best]
    )


def _warn_if_broken(objective: Objective) -> None:
    """The findings mean little if even a perfect run fails, or does not score the declared best."""
    try:
        scores = _scorer(objective, _FLOODS)(_FLOODS[None])
    except NotApplicableError:
        return
    for error in scores.errors.values():
        warn(f"{objective.text} fails even for a perfect simulation. {describe(error)}")
    perfect, best = scores.values[0, 0], objective.goal.best
    if best is not None and abs(perfect - best) > 1e-6:
        warn(f"{objective.text} gives a perfect simulation {perfect:g}, not its declared best, {best:g}. Check that.")


def _counterbalancing(objective: Objective, every: int) -> Finding:
    """Cinkus et al. (2023), section 3."""
    grid = envelope(objective, every)
    fooled = grid.best_w2 != 1
    size = len(grid.factors)
    if np.isinf(grid.exact).all():
        raise NotApplicableError("the score is infinite")
    if not fooled.any():
        return Finding(True, f"For none of {size} factors on one flood does an error on the other improve the score.")
    worst = np.abs(np.where(fooled, grid.best, 0) - np.where(fooled, grid.exact, 0)).argmax()
    detail = (
        f"For {fooled.sum()} of {size} factors on one flood, an error on the other improves the score: with "
        f"{grid.factors[worst]:.2f} on the first, {grid.best_w2[worst]:.2f} on the second scores "
        f"{grid.best[worst]:.4g}, and an exact one {grid.exact[worst]:.4g}."
    )
    return Finding(False, detail + _example_runs(objective))


def _example_runs(objective: Objective) -> str:
    """How the paper's two runs are ranked and, for a metric with the option s_r, what would mend it."""
    term, component = objective.parts[0]

    def in_order(each: Objective) -> bool:
        better, worse = each.goal.loss(_scores(_scorer(each, _FLOODS), _floods(0.75, [1.0, 1.2])))
        return bool(better < worse)

    runs = "the better of the paper's two example runs first"
    if not (objective.is_leaf and component is None and "s_r" in term.metric.options.declared):
        return f" It {'does' if in_order(objective) else 'does not'} rank {runs}."
    for s_r in range(1, _LARGEST_S_R + 1):
        options = tuple(sorted({**dict(term.options), "s_r": float(s_r)}.items()))
        if in_order(leaf(replace(term, options=options), None, objective.text)):
            return f" The smallest whole s_r that ranks {runs} is s_r={s_r}."
    return f" No s_r up to {_LARGEST_S_R} ranks {runs}."


def _near_constant(objective: Objective) -> Finding:
    """Wu et al. (2026), case 2B."""
    close, far = _score(objective, _ending_in(1.01), _ending_in(1.03)), _score(objective, 1.1 * _FLOODS, _FLOODS)
    detail = f"A nearly constant flow that is out by 0.2 % scores {close:.4g}, and floods that are 10 % high {far:.4g}."
    return Finding(_advantage(objective, close, far) > 0, detail)


def _one_outlier(objective: Objective) -> Finding:
    """Wu et al. (2026), cases 3A and 3B."""
    once, always = _score(objective, _ending_in(12), _ending_in(2)), _score(objective, 1 - _SAW / 2, 1 + _SAW / 2)
    detail = f"A run that is wrong on one step in 100 scores {once:.4g}, and one that is inverted on all {always:.4g}."
    return Finding(_advantage(objective, once, always) > 0, detail)


def _shrinking_error(objective: Objective) -> Finding:
    """Wu et al. (2026), figure 7."""
    small, large = (_score(objective, 1 - _SAW / j, 1 + _SAW / j) for j in (20, 2))
    detail = f"An inverted ripple of 5 % of the flow scores {small:.4g}, and one of 50 % {large:.4g}."
    return Finding(_advantage(objective, small, large) > 1e-9, detail)


def _damping(objective: Objective) -> Finding:
    """Duc and Sawada (2023), eqs. 36 and 37."""
    full, halved = (_score(objective, 10 + share * (_SQUARE + _SAW), 10 + _SQUARE) for share in (1, 0.5))
    detail = f"A noisy run scores {full:.4g}. Halving its swings adds no information, and scores {halved:.4g}."
    return Finding(_advantage(objective, halved, full) <= 1e-9, detail)


def _invariance(objective: Objective, what: str, change: Callable[[Floats], Floats]) -> Finding:
    """Duc and Sawada (2023), section 2.1, and Santos et al. (2018)."""
    sim, obs = _floods(0.75, [1.2])[0], _FLOODS
    before, after = _score(objective, sim, obs), _score(objective, change(sim), change(obs))
    loss = float(objective.goal.loss(np.array(before)))
    if abs(_advantage(objective, after, before)) <= 1e-6 * abs(loss) < math.inf:
        return Finding(True, f"{what} leaves the score at {before:.4g}.")
    return Finding(False, f"{what} moves the score from {before:.6g} to {after:.6g}.")


def _advantage(objective: Objective, first: float, second: float) -> float:
    """By how much the first score's loss is the lower."""
    of_first, of_second = objective.goal.loss(np.array([first, second])).tolist()
    if math.isinf(of_first) and of_first == of_second:
        raise NotApplicableError(f"both runs score {first}")
    return float(of_second - of_first)


def _floods(first: float, seconds: Floats | list[float]) -> Floats:
    return np.hstack([np.tile(first * FLOOD, (len(seconds), 1)), np.outer(seconds, FLOOD)])


def _ending_in(last: float) -> Floats:
    return np.append(np.ones(99), last)


def _score(objective: Objective, sim: Floats, obs: Floats) -> float:
    return float(_scores(_scorer(objective, obs), sim[None])[0])


def _scorer(objective: Objective, obs: Floats) -> Scorer:
    try:
        return Scorer([objective], Observed(obs, np.arange(len(obs))))
    except CalibkitError:
        raise NotApplicableError("it needs dates or further columns, and the test's series have none") from None


def _scores(scorer: Scorer, sims: Floats) -> Floats:
    scores = scorer(sims)
    for error in scores.errors.values():
        raise NotApplicableError(("" if isinstance(error, CalibkitError) else "it raised ") + describe(error))
    if np.isnan(scores.values).any():
        raise NotApplicableError(f"the score is NaN; {why_nan(scores.messages, scorer.observed)}")
    return scores.values[:, 0]
