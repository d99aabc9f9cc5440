"""Plots, reports and text. Each kind of result has a module of its name here, which `render` finds."""
