"""The diagnostic plots of the four papers."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...diagnostics.audit import Envelope, envelope
from ...errors import CalibkitError, count
from ...objectives.objective import Objective, check_has_direction
from ..comparison import Comparison, ScoredSeries
from .drawing import BLUE, COLOURS, GREY, INK, MARKERS, SKY, VERMILION, Panel, label, legend, plain_log

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIDELITY = {
    "mfm": "MFM",
    "mfm.omega": "accuracy, ω",
    "mfm.varphi": "variability, φ",
    "mfm.eta": "distribution, η",
}
_FEWEST_PAIRS = 20  # for a curve of K-moments
_MOST_POINTS = 20_000


def fidelity(comparison: Comparison) -> list[Panel]:
    """Wu et al. (2026)."""
    scores = [series.scores(_FIDELITY, needed=True) for series in comparison.all_series]

    def draw(ax: Axes) -> None:
        height = 0.8 / len(scores)
        for index, (series, values, colour) in enumerate(zip(comparison.all_series, scores, COLOURS, strict=False)):
            y = np.arange(len(values)) - 0.4 + height * (index + 0.5)
            bars = ax.barh(y, values, height, color=colour, label=label(series.label))
            if len(scores) < 4:
                ax.bar_label(bars, fmt="%.2f", padding=2, fontsize="small")
        ax.set_yticks(range(len(_FIDELITY)), _FIDELITY.values())
        ax.set(
            xlim=(0, 1.15), xticks=np.arange(6) / 5, xlabel="score (-), 1 is best", ylim=(len(_FIDELITY) - 0.5, -0.5)
        )
        ax.grid(visible=False, axis="y")
        legend(ax)

    return [Panel("The Model Fidelity Metric and its three components", draw)]


def k_moments(comparison: Comparison) -> list[Panel]:
    """Koutsoyiannis (2025), figures 3 and 4."""
    pairs = min(len(series.sim) for series in comparison.all_series)
    if pairs < _FEWEST_PAIRS:
        raise CalibkitError(
            f"Curves of K-moments need {_FEWEST_PAIRS} pairs, but there are only {count(pairs, 'pair')}."
        )
    along = {
        "p": ("order p; higher is further into the tails", _whole_numbers(2, min(pairs // 4, 1000))),
        "scale": ("time scale (steps averaged)", _whole_numbers(1, pairs // 10)),
    }

    def draw(metric: str, x: list[int], curves: list[Floats], xlabel: str, ax: Axes) -> None:
        ax.axhline(1 if metric == "kev" else 0, color=GREY, linewidth=0.8)
        for series, curve, colour, marker in zip(comparison.all_series, curves, COLOURS, MARKERS, strict=False):
            ax.plot(x, curve, color=colour, marker=marker, markersize=3.5, label=label(series.label))
        plain_log(ax, "x")
        ax.set(xlabel=xlabel, ylabel="KEV (-), 1 is best" if metric == "kev" else "KB (-), 0 is best")
        legend(ax)

    panels = []
    for metric in ("kev", "kb"):
        for option, (xlabel, x) in along.items():
            texts = [f"{metric}({option}={value})" for value in x]
            curves = [series.scores(texts, needed=True) for series in comparison.all_series]
            about = f"{metric.upper()} against {'order' if option == 'p' else 'time scale'}"
            panels.append(Panel(about, functools.partial(draw, metric, x, curves, xlabel)))
    return panels


def error_model(comparison: Comparison) -> list[Panel]:
    """Duc and Sawada (2023): the simulation as a received signal, a obs + b + noise."""
    unit = label(comparison.unit)

    def draw(series: ScoredSeries, terms: Floats, colour: str, ax: Axes) -> None:
        a, b, noise, systematic, random = terms
        obs, sim = series.observed.values, series.sim
        shown = np.argsort(obs)[:: -(len(obs) // _MOST_POINTS + 1)]
        ends = np.array([min(obs.min(), sim.min()), max(obs.max(), sim.max())])
        ax.plot(obs[shown], sim[shown], ".", color=colour, markersize=3, alpha=0.4, label=label(series.label))
        ax.plot(ends, ends, color=GREY, linestyle="--", linewidth=1, label="1:1")
        ax.plot(ends, a * ends + b, color=INK, linewidth=1.2, label=f"{a:.2f} obs {b:+.2g}")
        ax.fill_between(ends, a * ends + b - noise, a * ends + b + noise, color=GREY, alpha=0.25, linewidth=0)
        ax.set_ylabel(f"simulated ({unit})")
        ax.set_xlabel(f"observed ({unit})\nnoise to signal: random {random:.2g}, systematic {systematic:.2g}")
        legend(ax)

    terms = [f"gnse.{term}" for term in ("a", "b", "sigma_e", "snsr", "rnsr")]
    fits = [series.scores(terms, needed=True) for series in comparison.all_series]
    return [
        Panel(
            f"Simulated against observed {comparison.variable}: {series.label}",
            functools.partial(draw, series, fit, colour),
        )
        for series, fit, colour in zip(comparison.all_series, fits, COLOURS, strict=False)
    ]


def counterbalancing(objectives: Sequence[Objective], every: int = 1) -> list[Panel]:
    """Cinkus et al. (2023): figure 4 for each objective, then figure 5 for all."""
    grids = {}
    for objective in objectives:
        check_has_direction(objective)
        try:
            grids[objective.text] = envelope(objective, every)
        except CalibkitError as error:
            raise CalibkitError(f"{objective.text} cannot be computed on the two test floods: {error}") from None

    def draw_scores(text: str, grid: Envelope, ax: Axes) -> None:
        ax.fill_between(grid.factors, grid.lowest, grid.highest, color=SKY, alpha=0.35, linewidth=0, label="any w2")
        ax.fill_between(grid.factors, grid.exact, grid.best, color=VERMILION, linewidth=0, label="better, though wrong")
        ax.plot(grid.factors, grid.exact, color=INK, label="w2 = 1")
        _finish(ax, label(text))

    def draw_best(ax: Axes) -> None:
        for index, (text, grid) in enumerate(grids.items()):
            colour = COLOURS[index % len(COLOURS)] if len(grids) > 1 else BLUE
            style = ("-", "--", "-.", ":")[index % 4]
            ax.plot(grid.factors, grid.best_w2, color=colour, linestyle=style, linewidth=2, label=label(text))
        ax.set_ylim(0.42, 2.4)
        plain_log(ax, "y")
        _finish(ax, "best-scoring w2 (-)")

    panels = [
        Panel(f"The scores by {text} of two floods that are scaled apart", functools.partial(draw_scores, text, grid))
        for text, grid in grids.items()
    ]
    return [*panels, Panel("The factor on the second flood that scores best", draw_best)]


def _finish(ax: Axes, ylabel: str) -> None:
    plain_log(ax, "x")
    ax.set(xlabel="factor w1 on the first flood (-)", ylabel=ylabel)
    legend(ax)


def _whole_numbers(first: int, last: int) -> list[int]:
    return sorted(set(np.geomspace(first, last, 10).round().astype(int).tolist()))
