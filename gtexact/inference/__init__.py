"""Choose a solver, check its answer, and return a frozen result."""
