"""Our own exact solver: split into parts, then a decision diagram or a compiled search for each."""

from gtexact.solvers.search.compiled import prepare
from gtexact.solvers.search.counting import count, overlaps
from gtexact.solvers.search.listing import covers
from gtexact.solvers.search.minimum import minimise, other_cover

__all__ = ["count", "covers", "minimise", "other_cover", "overlaps", "prepare"]
