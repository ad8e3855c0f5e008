"""A decision diagram of all the covers of a part that is small, sparse or has few edges.

Vertices are decided one after another, and partial choices that leave the same edges uncovered
are merged. It is plain Python, so nothing waits for a compiler. A polynomial in the cover's size
is one integer with `bits` bits for each coefficient: multiplying by x is a shift.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gtexact.model.hypergraph import Cover, Hypergraph
from gtexact.solvers.run import Run

DEAD = -1  # indexes the spare last entry of a layer's values
_WIDEST_FRONT = 64  # open edges past which a diagram is not worth trying


@dataclass(frozen=True)
class Layer:
    """For each state before `vertex`, the next state when it is skipped and when it is taken."""

    vertex: int
    skip: list[int]
    take: list[int]


def build(graph: Hypergraph, most_states: int, run: Run) -> "Diagram | None":
    """Return the diagram, or None if it needs more states."""
    if graph.num_vertices > most_states:
        return None
    edges = graph.edges()
    at = [0] * graph.num_vertices
    for e, edge in enumerate(edges):
        run.check()
        for v in edge:
            at[v] |= 1 << e
    order = _order(edges, at, run)
    if order is None:
        return None
    closing, later = [], 0
    for v in reversed(order):
        closing.append(at[v] & ~later)
        later |= at[v]

    layers, states = [], [later]
    for v in order:
        run.check()
        last_chance, others = closing.pop(), ~at[v]
        index: dict[int, int] = {}
        place = index.setdefault
        take = [place(state & others, len(index)) for state in states]
        skip = [DEAD if state & last_chance else place(state, len(index)) for state in states]
        layers.append(Layer(v, skip, take))
        states = list(index)
        most_states -= len(states)
        if most_states < 0:
            return None
    return Diagram(layers)


def _order(edges: list[list[int]], at: list[int], run: Run) -> list[int] | None:
    """Keep few edges open at a time: finish next the edge that opens the fewest others."""
    reach = [0] * len(edges)
    for e, edge in enumerate(edges):
        for v in edge:
            reach[e] |= at[v]
    placed: dict[int, None] = {}
    waiting = [len(edge) for edge in edges]
    untouched = (1 << len(edges)) - 1
    front = {min(range(len(edges)), key=lambda e: reach[e].bit_count())}
    while front:
        run.check()
        if len(front) > _WIDEST_FRONT and len(placed) > 24:
            return None
        best = min(front, key=lambda e: ((reach[e] & untouched).bit_count(), waiting[e], e))
        for v in edges[best]:
            if v not in placed:
                placed[v] = None
                untouched &= ~at[v]
                for e in _bits(at[v]):
                    waiting[e] -= 1
                    (front.add if waiting[e] else front.discard)(e)
    return list(placed)


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Diagram:
    def __init__(self, layers: list[Layer]) -> None:
        self.layers = layers
        self.states = sum(len(layer.take) for layer in layers)
        # fewest[i][s]: the fewest vertices that complete a cover from state s of layer i
        self.fewest = [[0, len(layers) + 1]]
        for layer in reversed(layers):
            after = self.fewest[-1]
            row = [
                after[s] if after[s] <= after[t] else after[t] + 1
                for s, t in zip(layer.skip, layer.take, strict=True)
            ]
            self.fewest.append([*row, len(layers) + 1])
        self.fewest.reverse()

    @property
    def minimum(self) -> int:
        return self.fewest[0][0]

    def bits(self, limit: int) -> int:
        """Enough bits for a count of sets of at most `limit` vertices."""
        vertices = len(self.layers)
        return math.comb(vertices, min(limit, vertices // 2)).bit_length()

    def covers(self, low: int, high: int) -> Iterator[Cover]:
        """Each cover of low to high vertices. No branch is a dead end."""
        vertices = len(self.layers)
        pending: list[tuple[int, int, Cover]] = [(0, 0, ())]
        while pending:
            i, state, chosen = pending.pop()
            size = len(chosen)
            if state == DEAD or size + self.fewest[i][state] > high or size + vertices - i < low:
                continue
            if i == vertices:
                yield chosen
                continue
            layer = self.layers[i]
            pending.append((i + 1, layer.skip[state], chosen))
            pending.append((i + 1, layer.take[state], (*chosen, layer.vertex)))

    def counts(self, limit: int, run: Run) -> list[int]:
        """The number of covers of each size from 0 to `limit`."""
        bits = self.bits(limit)
        (top,) = deque(self._completions([bits] * len(self.layers), bits * (limit + 1), run), 1)
        return _unpack(top[0], bits, limit + 1)

    def overlaps(self, limit: int, marked: set[int], run: Run) -> dict[tuple[int, int], int]:
        """The number of covers of each (size, marked members)."""
        bits, stride = self.bits(limit), min(limit, len(marked)) + 1
        shifts = [bits * (stride + (layer.vertex in marked)) for layer in self.layers]
        terms = stride * (limit + 1)
        (top,) = deque(self._completions(shifts, bits * terms, run), 1)
        return {divmod(i, stride): n for i, n in enumerate(_unpack(top[0], bits, terms)) if n}

    def shares(self, weights: Sequence[int], run: Run) -> list[int]:
        """For each vertex, the sum of `weights[size]` over the covers that hold it."""
        limit, low = len(weights) - 1, self.minimum
        bits = self.bits(limit)
        kept = (1 << bits * (limit + 1)) - 1
        after = list(self._completions([bits] * len(self.layers), bits * (limit + 1), run))
        after.pop()
        shares, before, weights = [0] * len(self.layers), [1], weights[low:]
        for layer in self.layers:
            run.check()
            below = after.pop()
            reached, holding = [0] * len(below), 0
            for ways, s, t in zip(before, layer.skip, layer.take, strict=False):
                if ways:
                    holding += ways * below[t]
                    reached[s] += ways
                    reached[t] += ways << bits & kept
            by_size = _unpack(holding >> bits * (low - 1), bits, len(weights))
            shares[layer.vertex] = sum(map(int.__mul__, by_size, weights))
            before = reached
        return shares

    def pick(self, wanted: Sequence[tuple[int, int]], run: Run) -> list[Cover]:
        """For each (size, rank), that one among the covers of this size."""
        limit = max(size for size, _ in wanted)
        bits = self.bits(limit)
        digit = (1 << bits) - 1
        after = list(self._completions([bits] * len(self.layers), bits * (limit + 1), run))[-2::-1]
        picked = []
        for size, rank in wanted:
            run.check()
            state, chosen = 0, []
            for layer, below in zip(self.layers, after, strict=True):
                without = below[layer.skip[state]] >> bits * size & digit
                if rank < without:
                    state = layer.skip[state]
                else:
                    state, size, rank = layer.take[state], size - 1, rank - without
                    chosen.append(layer.vertex)
            picked.append(tuple(chosen))
        return picked

    def _completions(self, shifts: list[int], length: int, run: Run) -> Iterator[list[int]]:
        """From the last layer up: each state's polynomial of the ways to finish a cover."""
        kept, below = (1 << length) - 1, [1, 0]
        yield below
        for layer, shift in zip(reversed(self.layers), reversed(shifts), strict=True):
            run.check()
            below = [
                below[s] + (below[t] << shift & kept)
                for s, t in zip(layer.skip, layer.take, strict=True)
            ]
            below.append(0)
            yield below


def _unpack(packed: int, bits: int, terms: int) -> list[int]:
    if terms > 64:  # halving keeps a long polynomial from costing terms² shifts
        half = terms // 2
        low = packed & (1 << bits * half) - 1
        return _unpack(low, bits, half) + _unpack(packed >> bits * half, bits, terms - half)
    digit = (1 << bits) - 1
    return [packed >> bits * i & digit for i in range(terms)]
