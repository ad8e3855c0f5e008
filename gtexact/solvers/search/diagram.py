"""A decision diagram of all the covers of a part that is small, sparse or has few edges.

Vertices are decided one after another, and partial choices that leave the same edges uncovered
are merged. It is plain Python, so nothing waits for a compiler. A polynomial in the cover's size
is one integer with `bits` bits for each coefficient: multiplying by x is a shift.
"""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gtexact import limits
from gtexact.model.hypergraph import Cover, Hypergraph, Mask
from gtexact.solvers.run import Run
from gtexact.solvers.search.series import dot

DEAD = -1  # indexes the spare last entry of a layer's values
_WIDEST_FRONT = 64  # open edges past which a diagram is not worth trying
_MOST_CELLS = 10**9  # vertices × edges: each vertex keeps a bit for every edge


@dataclass
class Layer:
    """For each state before `vertex`, the next state when it is skipped and when it is taken.

    `regret` is how much larger the smallest cover becomes by taking it rather than skipping it.
    """

    vertex: int
    skip: list[int]
    take: list[int]
    regret: list[int] = field(default_factory=list)

    def moves(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.skip, self.take, self.regret, strict=True)


def build(graph: Hypergraph, most_states: int, run: Run) -> "Diagram | None":
    """Return the diagram, or None if it needs more states."""
    if graph.num_vertices > most_states or graph.num_vertices * graph.num_edges > _MOST_CELLS:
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
    return Diagram(layers, run)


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
    """Answers the same questions as a `Census`, for any window of sizes."""

    def __init__(self, layers: list[Layer], run: Run) -> None:
        self.layers = layers
        self.states = sum(len(layer.take) for layer in layers)
        fewest = [0, len(layers) + 1]  # the vertices still needed, from each state
        for layer in reversed(layers):
            run.check()
            layer.regret = [
                fewest[t] + 1 - fewest[s] for s, t in zip(layer.skip, layer.take, strict=True)
            ]
            fewest = [fewest[s] if r >= 0 else fewest[t] + 1 for s, t, r in layer.moves()]
            fewest.append(len(layers) + 1)
        self.minimum = fewest[0]

    def covers(self, low: int, limit: int, run: Run) -> Iterator[Cover]:
        """Each cover of `low` to `limit` vertices, smallest one first, without dead ends."""
        vertices = len(self.layers)
        chosen: list[int] = []
        pending = [(0, 0, 0, False, limit - self.minimum)]
        while pending:
            i, state, size, took, spare = pending.pop()
            if state == DEAD or spare < 0 or size + took + vertices - i < low:
                continue
            chosen[size:] = [self.layers[i - 1].vertex] if took else []
            if i == vertices:
                yield tuple(chosen)
                continue
            layer = self.layers[i]
            regret = layer.regret[state]
            skip = i + 1, layer.skip[state], len(chosen), False, spare + min(regret, 0)
            take = i + 1, layer.take[state], len(chosen), True, spare - max(regret, 0)
            pending += (take, skip) if regret > 0 else (skip, take)

    def counts(self, low: int, limit: int, run: Run) -> list[int]:
        """The number of covers of each size from `low` to `limit`."""
        bits, terms = self._bits(limit), limit - self.minimum + 1
        if terms <= 0:
            return [0] * (limit - low + 1)
        (top,) = deque(self._completions(bits, terms, run), 1)
        counts = [0] * (self.minimum - low) + _unpack(top[0], bits, terms)
        return counts[max(0, low - self.minimum) :]

    def overlaps(self, low: int, limit: int, marked: Mask, run: Run) -> Counter[tuple[int, int]]:
        """The number of covers of each (size, marked members)."""
        bits, terms = self._bits(limit), limit - self.minimum + 1
        stride = int(marked.sum()) + 1
        (top,) = deque(self._completions(bits * stride, terms, run, (marked * bits).tolist()), 1)
        table: Counter[tuple[int, int]] = Counter()
        for i, covers in enumerate(_unpack(top[0], bits, terms * stride), self.minimum * stride):
            if covers and i // stride >= low:
                table[divmod(i, stride)] = covers
        return table

    def shares(self, low: int, weights: Sequence[int], run: Run) -> list[int]:
        """For each vertex, the sum of `weights[size − low]` over the covers that hold it."""
        weights = [0] * (low - self.minimum) + list(weights)
        bits, after = self._table(self.minimum + len(weights) - 1, run)
        kept = (1 << bits * len(weights)) - 1
        shares, before = [0] * len(self.layers), [1]
        for layer, below in zip(self.layers, after, strict=True):
            reached, holding = [0] * len(below), 0
            for ways, (s, t, regret) in zip(before, layer.moves(), strict=False):
                if ways:
                    run.check()
                    taking = ways << bits * regret & kept if regret > 0 else ways
                    holding += taking * below[t]
                    reached[t] += taking
                    if s != DEAD:
                        reached[s] += ways << bits * -regret & kept if regret < 0 else ways
            shares[layer.vertex] = dot(_unpack(holding, bits, len(weights)), weights)
            before = reached
        return shares

    def pick(self, wanted: Sequence[tuple[int, int]], run: Run) -> list[Cover]:
        """For each (size, rank), that one among the covers of this size."""
        bits, after = self._table(max(size for size, _ in wanted), run)
        digit, picked = (1 << bits) - 1, []
        for size, rank in wanted:
            run.check()
            state, spare, chosen = 0, size - self.minimum, []
            for layer, below in zip(self.layers, after, strict=True):
                regret = layer.regret[state]
                left = spare + min(regret, 0)
                without = below[layer.skip[state]] >> bits * left & digit if left >= 0 else 0
                if rank < without:
                    state, spare = layer.skip[state], left
                else:
                    state, spare, rank = layer.take[state], spare - max(regret, 0), rank - without
                    chosen.append(layer.vertex)
            picked.append(tuple(chosen))
        return picked

    def log_mass(self, log_x: NDArray[np.float64], run: Run) -> NDArray[np.float64]:
        """log Σ x^size over all covers, for several x."""
        dead = np.full((1, len(log_x)), -np.inf)
        below = np.zeros((1, len(log_x)))
        for layer in reversed(self.layers):
            run.check()
            below = np.concatenate((below, dead))
            below = np.logaddexp(below[layer.skip], below[layer.take] + log_x)
        return below[0]

    def _bits(self, limit: int) -> int:
        """Enough bits for a count of sets of at most `limit` vertices."""
        vertices = len(self.layers)
        return min(vertices, max(limit, 1) * vertices.bit_length())

    def _table(self, limit: int, run: Run) -> tuple[int, list[list[int]]]:
        """The bits of a coefficient, and for each layer the completions of the states after it."""
        bits, terms = self._bits(limit), limit - self.minimum + 1
        size = self.states * bits * terms // 16
        limits.require("bytes of partial counts", size, limits.BYTES, "Choose a smaller k.")
        return bits, list(self._completions(bits, terms, run))[-2::-1]

    def _completions(
        self, bits: int, terms: int, run: Run, lifts: Sequence[int] = ()
    ) -> Iterator[list[int]]:
        """From the last layer up, each state's ways to finish, by size above its own minimum.

        Taking vertex v shifts by `lifts[v]` more bits.
        """
        kept, below = (1 << bits * terms) - 1, [1, 0]
        yield below
        for layer in reversed(self.layers):
            run.check()
            taken = [ways << lifts[layer.vertex] for ways in below] if lifts else below
            below = [
                below[s] + (taken[t] << bits * regret & kept)
                if regret >= 0
                else taken[t] + (below[s] << bits * -regret & kept)
                for s, t, regret in layer.moves()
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
