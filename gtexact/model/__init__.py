"""Designs, instances, their hypergraphs, and simulation."""
