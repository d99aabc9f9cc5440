"""Draws the README's figure from the demo's fit: python docs/draw_demo.py"""

from pathlib import Path

from matplotlib.figure import Figure

import calibkit as ck

if __name__ == "__main__":
    periods = {"calibration": ("1980", "1984"), "validation": ("1985", "1988")}
    fit = ck.calibrate("cemaneige+gr4j", ck.example("fulda"), seed=1, **periods)
    figure = Figure(figsize=(10, 5.2), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=(6, 5))
    fit.plot(ax=top.subplots())
    *durations, bias = bottom.subplots(1, 3)
    fit.plot("duration", ax=durations)
    fit.plot("bias", ax=bias)
    figure.savefig(Path(__file__).with_name("demo.png"), dpi=100)
