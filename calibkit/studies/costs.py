"""Calibrated on this, judged by that: what each objective costs by the others."""

from typing import Any

import numpy as np
import pandas as pd

from ..objectives.goal import Goal
from ..reporting.page import Table
from .folder import periods_of, summary_of


class Scores:
    """A study's scores in its last period. For a model, only catchments that all its objectives are done on count."""

    def __init__(self, facts: dict[str, Any]) -> None:
        self.summary, self.period = summary_of(facts), periods_of(facts)[-1]
        self.goals = {text: Goal(**goal) for text, goal in facts["metrics"].items()}
        done = self.summary[self.summary["status"] == "done"]
        # For each model and metric: a row per catchment and split, and a column per objective.
        self.tables: dict[str, dict[str, pd.DataFrame]] = {}
        for model, jobs in done.groupby("model", sort=False):
            indexed = jobs.set_index(["catchment", "split", "objective"])
            objectives = list(dict.fromkeys(jobs["objective"]))
            complete = indexed["status"].unstack().dropna().index
            self.tables[model] = {
                text: indexed[f"{self.period}_{text}"].unstack().loc[complete, objectives] for text in self.goals
            }

    def medians(self) -> Table:
        rows = [
            (model, objective, len(first), *(_median(table[objective]) for table in tables.values()))
            for model, tables in self.tables.items()
            for first in list(tables.values())[:1]
            for objective in first
        ]
        return Table(("model", "calibrated on", "jobs", *self.goals), rows)

    def costs(self) -> Table | None:
        """The median, over catchments, of the loss beyond that of the fit that was calibrated on the judge itself."""
        searched = set(self.summary["objective"])
        judges = [text for text in self.goals if text in searched]
        if len(searched) < 2 or not judges:
            return None
        rows = []
        for model, tables in self.tables.items():
            with np.errstate(invalid="ignore"):
                losses = {text: tables[text].apply(self.goals[text].loss) for text in judges}
                extra = [loss.sub(loss.get(text, np.nan), axis=0) for text, loss in losses.items()]
            rows += [(model, objective, *(_median(each[objective]) for each in extra)) for objective in extra[0]]
        return Table(("model", "calibrated on", *judges), rows)


def _median(values: pd.Series) -> float:
    with np.errstate(invalid="ignore"):
        return float(values.median()) if values.notna().any() else np.nan
