"""One set of parameters, with its simulation and its scores."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..data.catchment import Catchment, as_catchment
from ..diagnostics.benchmark_flows import LOWER, skill_table
from ..diagnostics.intervals import checked_level, interval_columns, interval_ends
from ..diagnostics.years import OCTOBER, checked_month
from ..errors import warn
from ..objectives.objective import Objective, check_has_direction, objectives_of, usual_objectives
from ..objectives.pairing import Pairs
from ..objectives.score import score_each, warn_of_gaps
from ..runs.parameter_sets import parameter_sets
from ..runs.runner import Runner
from ..runs.simulation import output_names, simulate_one
from .finished_search import FinishedSearch, columns
from .folder import Contents
from .result import Result
from .stored_format import encoded_search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_METRICS = ("kge", "kge.r", "kge.alpha", "kge.beta", "nse", "rmse", "pbias")


class Fit(Result):
    """What `ck.calibrate` and `Front.select` return.

    `params` includes the fixed ones. `score` is the raw value of `objective` in the calibration period.
    `simulation` is the flow in mm/day over the whole record.
    """

    def __init__(
        self,
        search: FinishedSearch,
        params: dict[str, float],
        objective: str,
        score: float,
        simulation: pd.Series,
        summary: pd.DataFrame | None = None,
    ) -> None:
        super().__init__(search)
        self.params, self.objective, self.score, self.simulation = params, objective, score, simulation
        self._summary = summary

    def summary(
        self, metrics: object = None, *, interval: float | None = None, start_month: int = OCTOBER
    ) -> pd.DataFrame:
        """A row per period and a column per metric: those given, or else the objectives and the usual ones.

        With `interval=0.9`, "<metric> low" and "<metric> high" are the ends of that interval, as `ck.bootstrap` gives.
        """
        if interval is not None:
            level, month = checked_level(interval), checked_month(start_month)
            objectives = (
                list(map(self._search.objective, self.summary())) if metrics is None else objectives_of(metrics)
            )
            table = self._by_period(objectives)
            periods = zip(self._pairs().values(), table.to_numpy(), strict=True)
            ends = [interval_ends(objectives, pairs, values[None], level, month) for pairs, values in periods]
            return table.assign(**interval_columns(objectives, np.concatenate(ends)))
        if metrics is not None:
            return self._by_period(objectives_of(metrics))
        if self._summary is None:
            searched = [self._search.objective(text) for text in dict.fromkeys([self.objective, *self._search.goals])]
            usual = usual_objectives(text for text in USUAL_METRICS if text not in [o.text for o in searched])
            self._summary = self._by_period([*searched, *usual])
        return self._summary.copy()

    def benchmarks(self, objective: object = None) -> pd.DataFrame:
        """The table of `ck.benchmarks`, by default for the fit's objective. The fit is itself the upper benchmark."""
        search = self._search
        parsed = search.objective(self.objective if objective is None else objective)
        check_has_direction(parsed)
        flows = {**search.simple_benchmarks(parsed), LOWER: search.lower_benchmark()}
        tables = {name: skill_table(parsed, p.sim[0], p.observed, flows) for name, p in self._pairs().items()}
        return pd.concat(tables, names=["period"])

    def plot(self, kind: str = "hydrograph", *, ax: Any = None, start_month: int = OCTOBER) -> "Figure":
        """Draw a kind of `ck.plot`, "convergence" or "parameters". `ax` is an Axes for each panel."""
        return self._figure(kind, ax, start_month)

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
        search = self._search
        model, catchment = search.model(), search.data if data is None else as_catchment(data)
        warmup = search.settings["warmup"] if warmup is None else warmup
        runner = Runner(
            model, catchment, warmup, search.settings["spinup"] if spinup is None else spinup, search.derived
        )
        (row,) = parameter_sets(model, self.params, catchment)
        return simulate_one(runner, row, catchment.frame.index, output_names(model, outputs))

    def _pairs(self) -> dict[str, Pairs]:
        flow = self.simulation.to_numpy()
        return {name: Pairs(flow[None, w.days], w.observed, None, True) for name, w in self._search.windows().items()}

    def _by_period(self, objectives: list[Objective]) -> pd.DataFrame:
        rows = {}
        for name, pairs in self._pairs().items():
            (rows[name],), causes = score_each(objectives, pairs)
            warn_of_gaps(np.count_nonzero(~np.isfinite(pairs.sim), axis=1))
            if causes:
                warn(f"Some scores are NaN in the {name} period. {'; '.join(causes[0])}.")
        texts = [objective.text for objective in objectives]
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="period"), columns=texts)

    def _stored(self) -> Contents:
        facts = {"kind": "fit", "objective": self.objective, "score": self.score, "params": self.params}
        tables = {"simulation.csv": self.simulation.to_frame("flow"), "summary.csv": self.summary()}
        return encoded_search(self._search, facts, tables)

    def __getstate__(self) -> dict[str, Any]:
        self.summary()  # while the objectives are at hand
        return vars(self)

    def __repr__(self) -> str:
        params = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"<Fit of {self._search.settings['model']}: {self.objective} = {self.score:.4g} at {params}>"


def fit_of_run(search: FinishedSearch, run: int, objective: str, score: float) -> Fit:
    row = columns(search.history.loc[[run]], search.parameters)[0]
    simulation = simulate_one(search.runner(), row, search.data.frame.index)
    return Fit(search, dict(zip(search.parameters, row.tolist(), strict=True)), objective, score, simulation)


def best_fit(search: FinishedSearch) -> Fit:
    (objective,) = search.goals
    run = int(np.argmin(search.losses(search.history)))
    return fit_of_run(search, run, objective, float(search.history[objective].iloc[run]))
