"""Plots of scores over many catchments."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .drawing import COLOURS, Panel, label, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curves = Mapping[tuple[str, str], pd.Series]  # by model and objective


def distributions(by_metric: Mapping[str, Curves], period: str) -> list[Panel]:
    """A panel for each metric and, if there are more curves than colours, for each model."""
    panels = []
    for metric, curves in by_metric.items():
        models = list(dict.fromkeys(model for model, _ in curves))
        for group in [models] if len(curves) <= len(COLOURS) else [[model] for model in models]:
            shown = {key: values.dropna() for key, values in curves.items() if key[0] in group and values.notna().any()}
            if shown:
                draw = functools.partial(_draw, shown, f"{label(metric)} in {period}")
                panels.append(Panel(f"The distribution of {metric} over the catchments", draw))
    return panels


def _draw(curves: Curves, xlabel: str, ax: Axes) -> None:
    values = np.concatenate(list(curves.values()))
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    lower, upper = np.quantile(finite, [0.25, 0.75])
    low, high = max(finite.min(), lower - 3 * (upper - lower)), min(finite.max(), upper + 3 * (upper - lower))
    margin = 0.05 * (high - low) or 0.5
    for index, ((model, objective), scores) in enumerate(curves.items()):
        x = np.sort(scores.clip(low - 2 * margin, high + 2 * margin))
        ax.step(
            [x[0], *x],
            100 * np.arange(len(x) + 1) / len(x),
            where="post",
            color=COLOURS[index % len(COLOURS)],
            linestyle=("-", "--", ":")[index // len(COLOURS) % 3],
            label=f"{label(model, longest=20)} on {label(objective, longest=24)}",
        )
    ax.set(xlim=(low - margin, high + margin), ylim=(0, 101), xlabel=xlabel, ylabel="catchments (%)")
    legend(ax)
