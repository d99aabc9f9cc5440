"""Carries out a planned search."""

import numpy as np
import pandas as pd

from ..errors import CalibkitError, count, describe, warn
from ..objectives.objective import spanned_metric
from ..results.journal import Journal
from ..results.record import Record
from ..runs.judge import Failure
from ..runs.workers import Workers
from ..versions import versions
from .ledger import Ledger, Progress
from .plan import Plan
from .problem import BudgetSpent, Problem

BLOCKS_PER_CHUNK = 128  # enough to keep many threads busy, and to group like sets


def conduct(plan: Plan, workers: Workers, journal: Journal | None, progress: Progress | None) -> Record:
    chunk = plan.model.block_size * (BLOCKS_PER_CHUNK if workers.parallel else 1)
    ledger = Ledger(
        plan.space, plan.judge, workers, budget=plan.settings["budget"], chunk=chunk, journal=journal, progress=progress
    )
    goals = {objective.text: objective.goal for objective in plan.objectives}
    reason = _optimize(plan, Problem(len(plan.space.free), list(goals.values()), ledger))
    whole = spanned_metric(plan.objectives) if len(goals) > 1 else None
    record = Record(
        settings=plan.settings,
        data=plan.data,
        history=ledger.history(plan.columns),
        parameters={
            name: {"unit": parameter.unit, "meaning": parameter.meaning, "scale": parameter.scale}
            for name, parameter in plan.space.parameters.items()
        },
        goals=goals,
        axes_of=whole.text if whole else None,
        derived=plan.runner.derived,
        stop_reason=reason,
        versions=dict(versions()),
    )
    record.adopt(plan.model, plan.objectives)
    hopeless = not np.isfinite(record.losses(record.history)).any()
    if hopeless and journal:
        journal.discard()
    if record.history["failed"].any():
        _report_failures(plan, record.history, ledger.first_failure)
    if hopeless:
        raise CalibkitError(f"None of the {count(ledger.runs, 'run')} has a finite score by {' and '.join(goals)}.")
    for text, goal in goals.items():
        if goal.best is not None and (goal.loss(record.history[text].to_numpy()) < -1e-6).any():
            warn(
                f"Some runs score better by {text} than its declared best, {goal.best:g}. Check its direction and best."
            )
    return record


def _optimize(plan: Plan, problem: Problem) -> str:
    """Run the optimizer, and say why it stopped."""
    try:
        reason = plan.optimizer(problem, np.random.default_rng(plan.settings["seed"]))
    except BudgetSpent:
        reason = None
    except CalibkitError:
        raise
    except Exception as error:
        raise CalibkitError(f"The optimizer {plan.optimizer.name} failed: {describe(error)}") from error
    if isinstance(reason, str):
        return reason
    return "the optimizer finished" if problem.remaining else "the budget is spent"


def _report_failures(plan: Plan, history: pd.DataFrame, first: Failure | None) -> None:
    failed = history.loc[history["failed"], list(plan.space.parameters)]
    if first is None:
        if len(failed) == len(history):
            texts = " and ".join(constraint.text for constraint in plan.constraints)
            raise CalibkitError(f"All {count(len(history), 'set')} break the constraint {texts}. Narrow the bounds.")
        return
    values = ", ".join(f"{name}={value:.6g}" for name, value in failed.loc[first.row].items())
    cause = f"In the first, with {values}, {first.cause.rstrip('.')}."
    if len(failed) == len(history):
        raise CalibkitError(f"All {count(len(history), 'run')} failed. {cause}") from first.error
    made = plan.judge.allows(failed.to_numpy()).sum()
    warn(f"{made:,} of {count(len(history), 'run')} failed, and rank last. {cause}")
