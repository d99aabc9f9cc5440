"""Metrics, transforms, the objective language, and the statistics that metrics share."""
