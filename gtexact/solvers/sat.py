"""Counting with CaDiCaL from python-sat: find a cover, forbid it, and repeat."""

import threading
from functools import partial
from itertools import chain

from pysat.solvers import Cadical195

from gtexact import limits
from gtexact.model.hypergraph import Hypergraph
from gtexact.solvers.background import supervise
from gtexact.solvers.encodings import edge_clauses, exactly
from gtexact.solvers.enumeration import Report, count_by_listing
from gtexact.solvers.run import Run, Stopped

_CONFLICTS = 1000  # between looks at the clock, since CaDiCaL cannot be interrupted
_VERTICES = 10**4  # nor can the cardinality encoder, which needs a second for this many


def _list(graph: Hypergraph, k: int, run: Run, report: Report) -> None:
    vertices, halt = graph.num_vertices, threading.Event()
    limits.require("candidates for the solver sat", vertices, _VERTICES, "Use the solver search.")

    def enumerate_covers() -> None:
        with Cadical195() as solver:
            for clause in chain(edge_clauses(graph), exactly(k, vertices)[0]):
                run.check()
                solver.add_clause(clause)
            while not halt.is_set():
                solver.conf_budget(_CONFLICTS)
                found = solver.solve_limited()
                if found is False or (found and not report()):
                    return
                if found:
                    solver.add_clause([-v for v in solver.get_model()[:vertices] if v > 0])
            raise Stopped

    supervise(enumerate_covers, halt.set, run)


count = partial(count_by_listing, _list)
