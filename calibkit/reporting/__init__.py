"""Plots and the HTML report. They are given series and tables, and know nothing of searches."""
