"""What the plots of a Fit and of a Front are drawn from."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..diagnostics.years import OCTOBER
from ..reporting import flow_plots, search_plots
from ..reporting.comparison import Case, Comparison
from ..reporting.drawing import Kinds, Panel
from ..reporting.sections import plots_of

if TYPE_CHECKING:
    from .fit import Fit
    from .front import Front

_MOST_MEMBERS = 5000  # in an envelope


def comparison_of(fit: "Fit", start_month: int = OCTOBER, name: str = "simulated") -> Comparison:
    record, flow, cases = fit._record, fit.simulation.to_numpy(), []
    for period, window in record.windows().items():
        finite = np.isfinite(flow[window.days])
        cases.append(Case(period, flow[window.days][finite], window.observed.take(finite)))
    frame = record.data.frame
    sims = fit.simulation.to_frame(name)
    return Comparison(cases, sims, frame["flow"], frame.get("precip"), "mm/day", start_month, record.periods())


def fit_plots(fit: "Fit", start_month: int) -> Kinds:
    record = fit._record

    def parameters() -> list[Panel]:
        text = fit.objective if fit.objective in record.goals else next(iter(record.goals))
        chosen = {**fit.params, text: fit.summary().loc["calibration", text]}
        return search_plots.score_by_parameter(record.history, text, record.goals[text], record.free(), chosen)

    return {
        **plots_of(lambda: comparison_of(fit, start_month)),
        "convergence": lambda: search_plots.convergence(record.history, record.goals),
        "parameters": parameters,
    }


def front_plots(front: "Front") -> Kinds:
    record, compromise = front._record, front._compromise_run()
    return {
        "pairs": lambda: search_plots.pairwise(front.scores, compromise),
        "parallel": lambda: search_plots.parallel_scores(front.scores, record.goals, compromise),
        "parameters": lambda: search_plots.parallel_parameters(front.params, record.free(), compromise),
        "envelope": lambda: flow_plots.hydrograph(
            comparison_of(front.select(), name="compromise"), band_of(front, _MOST_MEMBERS)
        ),
        "convergence": lambda: search_plots.convergence(record.history, record.goals),
    }


def band_of(front: "Front", most: int) -> pd.DataFrame:
    band = front.thin(most).envelope()
    band.attrs["name"] = "whole front" if len(front) <= most else f"{most:,} members"
    return band
