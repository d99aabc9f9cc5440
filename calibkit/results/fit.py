"""One set of parameters, with its simulation and its scores."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..data.catchment import Catchment, as_catchment
from ..errors import warn
from ..objectives.objective import Objective, objectives_of, usual_objectives
from ..objectives.pairing import Pairs
from ..objectives.score import score_each, warn_of_gaps
from ..runs.parameter_sets import parameter_sets
from ..runs.runner import Runner
from ..runs.simulation import output_names, simulate_one
from .folder import Contents
from .layout import contents_of
from .record import Record, columns
from .result import Result

USUAL_METRICS = ("kge", "kge.r", "kge.alpha", "kge.beta", "nse", "rmse", "pbias")


class Fit(Result):
    """What `ck.calibrate` and `Front.select` return.

    `params` includes the fixed ones. `score` is the raw value of `objective` in the calibration period.
    `simulation` is the flow in mm/day over the whole record.
    """

    def __init__(
        self,
        record: Record,
        params: dict[str, float],
        objective: str,
        score: float,
        simulation: pd.Series,
        summary: pd.DataFrame | None = None,
    ) -> None:
        super().__init__(record)
        self.params, self.objective, self.score, self.simulation = params, objective, score, simulation
        self._summary = summary

    def summary(self, metrics: object = None) -> pd.DataFrame:
        """A row per period and a column per metric: those given, or else the objectives and the usual ones."""
        if metrics is not None:
            return self._by_period(objectives_of(metrics))
        if self._summary is None:
            searched = [self._record.objective(text) for text in dict.fromkeys([self.objective, *self._record.goals])]
            usual = usual_objectives(text for text in USUAL_METRICS if text not in [o.text for o in searched])
            self._summary = self._by_period([*searched, *usual])
        return self._summary.copy()

    def simulate(
        self,
        data: Catchment | pd.DataFrame | None = None,
        *,
        outputs: str | Sequence[str] | None = None,
        warmup: int | None = None,
        spinup: int | None = None,
    ) -> Any:
        """Run these parameters on new forcing, as `ck.simulate` does, or on the fit's own data.

        What the model derives from a record keeps its calibrated value. `warmup` and `spinup` default to the fit's.
        """
        record = self._record
        model, catchment = record.model(), record.data if data is None else as_catchment(data)
        warmup = record.settings["warmup"] if warmup is None else warmup
        runner = Runner(
            model, catchment, warmup, record.settings["spinup"] if spinup is None else spinup, record.derived
        )
        (row,) = parameter_sets(model, self.params, catchment)
        return simulate_one(runner, row, catchment.frame.index, output_names(model, outputs))

    def _by_period(self, objectives: list[Objective]) -> pd.DataFrame:
        rows = {}
        for name, window in self._record.windows().items():
            sim = self.simulation.to_numpy()[None, window.days]
            (rows[name],), causes = score_each(objectives, Pairs(sim, window.observed, None, True))
            warn_of_gaps(np.count_nonzero(~np.isfinite(sim), axis=1))
            if causes:
                warn(f"Some scores are NaN in the {name} period. {'; '.join(causes[0])}.")
        texts = [objective.text for objective in objectives]
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="period"), columns=texts)

    def _stored(self) -> Contents:
        facts = {"kind": "fit", "objective": self.objective, "score": self.score, "params": self.params}
        tables = {"simulation.csv": self.simulation.to_frame("flow"), "summary.csv": self.summary()}
        return contents_of(self._record, facts, tables)

    def __getstate__(self) -> dict[str, Any]:
        self.summary()  # while the objectives are at hand
        return vars(self)

    def __repr__(self) -> str:
        params = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"<Fit of {self._record.settings['model']}: {self.objective} = {self.score:.4g} at {params}>"


def fit_of_run(record: Record, run: int, objective: str, score: float) -> Fit:
    row = columns(record.history.loc[[run]], record.parameters)[0]
    simulation = simulate_one(record.runner(), row, record.data.frame.index)
    return Fit(record, dict(zip(record.parameters, row.tolist(), strict=True)), objective, score, simulation)


def best_fit(record: Record) -> Fit:
    (objective,) = record.goals
    run = int(np.argmin(record.losses(record.history)))
    return fit_of_run(record, run, objective, float(record.history[objective].iloc[run]))
