"""Solvers for covers of a hypergraph. They know nothing of tests, labels or files."""
