"""Covers as clauses and as a linear model. Solvers and exporters share these."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from gtexact import limits
from gtexact.model.hypergraph import Hypergraph

Clause = list[int]

_COUNTED_VERTICES = 10**5  # the cardinality clauses grow like V √V


def edge_clauses(graph: Hypergraph) -> Iterator[Clause]:
    """One clause per edge, in which variable v + 1 means that vertex v is in the cover."""
    literals = graph.members + 1
    for start, end in pairwise(graph.starts.tolist()):
        yield literals[start:end].tolist()


def exactly(k: int, variables: int) -> tuple[list[Clause], int]:
    """Clauses that make exactly k of 1..variables true, and the highest variable they use.

    Each choice of k extends to the new variables in one way, so the plain model count is kept.
    With k > variables the one clause is empty.
    """
    from pysat.card import CardEnc, EncType

    if k > variables:
        return [[]], variables
    if k in (0, variables):
        return [[v if k else -v] for v in range(1, variables + 1)], variables
    limits.require("candidates in a cardinality constraint", variables, _COUNTED_VERTICES)
    encoded = CardEnc.equals(
        list(range(1, variables + 1)), k, top_id=variables, encoding=EncType.kmtotalizer
    )
    return encoded.clauses, max(encoded.nv, variables)


@dataclass(frozen=True)
class Row:
    """The sum of these 0/1 variables (vertices) is `>=` or `=` the bound."""

    name: str
    variables: list[int]
    sense: str
    bound: int


def linear_rows(graph: Hypergraph, k: int | None = None) -> Iterator[Row]:
    """One row per edge, and with k a row for the size. Without k, minimise the sum of all."""
    for e, (start, end) in enumerate(pairwise(graph.starts.tolist()), 1):
        yield Row(f"e{e}", graph.members[start:end].tolist(), ">=", 1)
    if k is not None:
        yield Row("size", list(range(graph.num_vertices)), "=", k)
