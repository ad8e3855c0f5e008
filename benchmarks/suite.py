"""The instances: those stored here, and fresh ones like them that a seed determines."""

import json
import random
import re
from dataclasses import dataclass
from pathlib import Path

import baseline

import gtexact as gt

FOLDER = Path(__file__).with_name("instances")
# A fresh instance belongs to a group if the baseline needs about as many nodes as it does there.
BASELINE_NODES = {"small": (50, 1500), "threshold": (4000, 120_000)}


@dataclass(frozen=True)
class Case:
    name: str
    group: str
    vertices: int
    edges: list[list[int]]
    k: int
    count: int | None = None
    minimum: int | None = None


def stored(groups: list[str]) -> list[Case]:
    return [
        Case(
            row["file"].removesuffix(".hgr"),
            row["group"],
            *baseline.read_hgr(FOLDER / row["file"]),
            row["k"],
            row.get("count"),
            row.get("minimum"),
        )
        for row in json.loads((FOLDER / "expected.json").read_text())
        if row["group"] in groups
    ]


def fresh(groups: list[str], seed: int) -> list[Case]:
    """One new draw with the parameters of each stored simulation."""
    rng = random.Random(seed)
    return [_redraw(case, rng) for case in stored(groups) if case.group != "classic"]


def _redraw(like: Case, rng: random.Random) -> Case:
    header = (FOLDER / f"{like.name}.hgr").read_text().partition("\n")[0]
    n, k, m = map(int, re.findall(r" [nkm]=(\d+)", header))
    while True:
        seed = rng.getrandbits(32)
        graph = gt.simulate(n=n, k=k, m=m, seed=seed).hypergraph
        drawn = f"{like.name[:-2]}-seed{seed}", like.group, graph.num_vertices, graph.edges(), k
        if like.group not in BASELINE_NODES:
            return Case(*drawn)
        fewest, most = BASELINE_NODES[like.group]
        count, nodes = baseline.count_covers(*drawn[2:], max_nodes=most)
        if fewest <= nodes < most:
            return Case(*drawn, count)
