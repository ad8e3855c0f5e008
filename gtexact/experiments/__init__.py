"""Trials, sweeps, their store, statistics, figures and the report."""
