"""Runs a model on a record, and scores the runs."""
