"""Searches a model's parameters for the best fit or a Pareto front."""
