"""The check of a metric."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data.catchment import Catchment, as_catchment
from ..errors import CalibkitError
from ..objectives.batch import Batch
from ..objectives.goal import Goal
from ..objectives.objective import objective_of
from ..objectives.observed import Observed
from ..objectives.synthetic import trial_record
from ..objectives.term import Preprocessing, Term
from ..runs.windows import Window, scored_steps
from .faults import pass_or_fail


def check_metric(metric: object, data: Catchment | pd.DataFrame | None = None) -> None:
    """Check a decorated metric, or a name with options such as "kev(p=10)", on three years of made-up daily flows.

    A perfect simulation must score best and flawed ones no better, by the metric and by each component. A batch must
    score as its runs do alone, the inputs must be left unchanged, and weights must count if they are taken.
    A metric that reads further columns is checked on the flow of the `data` that holds them.
    """
    objective = objective_of(metric)
    term = objective.parts[0][0]
    if not objective.is_leaf or term.preprocessing != Preprocessing() or term.on:
        raise CalibkitError(f"check_metric takes one metric and its own options, not {objective.text!r}.")
    sim, observed = trial_record()
    if data is not None:
        record = as_catchment(data)
        observed = Window(record, scored_steps(record, None, None, warmup=0)["calibration"]).observed
        sim = 0.4 * observed.values + 0.5 * np.roll(observed.values, 1)
    runs = _trial_runs(sim, observed.values)
    if objective.goal.best is None:  # a likelihood may have no value at zero error
        runs["perfect"] = observed.values + 1e-6 * (runs["noisy"] - observed.values)
    pass_or_fail(objective.text, _faults(term, runs, observed))


def _trial_runs(sim: Floats, obs: Floats) -> dict[str, Floats]:
    rng = np.random.default_rng(1)
    return {
        "perfect": obs,
        "plausible": sim,
        "noisy": obs * rng.lognormal(0, 0.4, len(obs)),
        "too high": 1.5 * obs + 0.2,
        "too low": 0.5 * obs,
        "late": np.roll(obs, 20),
        "damped": (obs + obs.mean()) / 2,
        "drifting": obs * np.linspace(0.5, 1.5, len(obs)),
    }


def _table(term: Term, sim: Floats, observed: Observed) -> Floats:
    table, errors = term.metric.compute(Batch(sim, replace(observed)), dict(term.options))
    for error in errors.values():
        raise error
    return table


def _faults(term: Term, runs: dict[str, Floats], observed: Observed) -> Iterator[str]:
    block = np.array(list(runs.values()))
    if not term.metric.batched and _changes_its_inputs(term, block[1], observed):
        yield "It changes its inputs. Work on a copy."
    alone = np.hstack([_table(term, run[None], observed) for run in block])
    # A search lays a block out by day, and ck.score by run.
    if not all(_alike(_table(term, np.asarray(block, order=order), observed), alone) for order in ("C", "F")):
        yield "A run scores differently in a batch than alone, or from one call to the next."
    for (component, goal), scores in zip(term.metric.goals.items(), alone, strict=True):
        name = term.metric.name + (f".{component}" if component else "")
        yield from _goal_faults(name, goal, dict(zip(runs, scores.tolist(), strict=True)))
    if term.metric.goals[None].direction and _alike(alone[0], alone[0, 0]):
        yield "It gives every flawed simulation the score of a perfect one."
    if term.metric.weighted:
        days = len(observed)
        if not _alike(_table(term, block, replace(observed, weights=np.full(days, 3.0))), alone):
            yield "Equal weights change its score."
        if _alike(_table(term, block, replace(observed, weights=np.linspace(0.1, 2, days))), alone):
            yield "It takes weights, but they have no effect."


def _goal_faults(name: str, goal: Goal, scores: dict[str, float]) -> Iterator[str]:
    if goal.direction is None:
        return
    perfect = scores["perfect"]
    if undefined := [run for run, score in scores.items() if np.isnan(score)]:
        yield f"{name} is NaN for a {undefined[0]} simulation."
    elif goal.best is not None and abs(perfect - goal.best) > 1e-6:
        yield f"{name} gives a perfect simulation {perfect:g}, but declares {goal.best:g} as its best."
    losses = goal.loss(np.array(list(scores.values())))
    if (losses < losses[0] - 1e-6).any():
        run = list(scores)[int(np.nanargmin(losses))]
        yield (
            f"{name} declares the direction {goal.direction!r}, "
            f"by which a {run} simulation ({scores[run]:g}) beats a perfect one ({perfect:g})."
        )


def _changes_its_inputs(term: Term, sim: Floats, observed: Observed) -> bool:
    batch = Batch(sim[None], observed)
    given, kept = ({"sim": sim.copy(), "obs": batch.obs.copy(), **term.metric.asked_for(batch)} for _ in range(2))
    asked = {name: given[name] for name in term.metric.options.asked}
    term.metric.on_one_run(given["sim"], given["obs"], **asked, **dict(term.options))
    return not all(np.array_equal(given[name], kept[name]) for name in given)


def _alike(left: Floats, right: Floats) -> bool:
    return np.allclose(left, right, rtol=1e-9, atol=1e-7, equal_nan=True)
