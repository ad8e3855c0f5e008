"""Read the hitting set format of PACE 2025: `p hs VERTICES EDGES`, then one edge a line."""

import io
import re
from array import array

import numpy as np

from gtexact import limits
from gtexact.formats.source import fault, naming, quoted
from gtexact.model.hypergraph import Hypergraph

_HEADER = re.compile(r"p\s+hs\s+([0-9]{1,30})\s+([0-9]{1,30})")
_NUMBERS = re.compile(r"[0-9\s]*")
_ANNOUNCED = re.compile(r"^[ \t]*p[ \t]+hs[ \t]+[0-9]", re.MULTILINE)


def is_hgr(text: str) -> bool:
    return _ANNOUNCED.search(text, 0, 1 << 16) is not None


def parse_hgr(text: str, path: object) -> Hypergraph:
    vertices = edges = -1
    members, sizes = array("q"), array("q")
    for number, line in enumerate(io.StringIO(text), 1):
        line = line.strip()
        if not line or line[0] in "c#%":
            continue
        if vertices < 0:
            vertices, edges = _header(line, f"{path}, line {number}")
            continue
        if len(sizes) == edges:
            raise fault(
                f"{path}, line {number}",
                f"the header declares {edges:,} edges, but here is one more. Correct the header.",
            )
        if len(line) > 1 << 20:
            limits.require("memberships", line.count(" ") + line.count("\t"), limits.MEMBERSHIPS)
        try:
            edge = list(map(int, line.split())) if _NUMBERS.fullmatch(line) else [0]
        except ValueError:  # more digits than int() takes
            edge = [0]
        if min(edge) < 1 or max(edge) > vertices:
            raise fault(
                f"{path}, line {number}",
                f"{quoted(_stray(line, vertices))} is not a vertex. An edge lists numbers from "
                f"1 to {vertices}, with spaces between them.",
            )
        members.extend(edge)
        sizes.append(len(edge))
        limits.require("memberships", len(members), limits.MEMBERSHIPS)
    if vertices < 0:
        raise fault(path, "there is no header. A .hgr file starts with 'p hs VERTICES EDGES'.")
    if len(sizes) < edges:
        raise fault(
            path,
            f"the header declares {edges:,} edges, but the file holds {len(sizes):,}. It may be "
            "cut short; a blank line is not an edge.",
        )
    owners = np.arange(edges).repeat(np.asarray(sizes))
    return Hypergraph.from_pairs(vertices, edges, owners, np.asarray(members) - 1)


def _header(line: str, place: str) -> tuple[int, int]:
    match = _HEADER.fullmatch(line)
    if match is None:
        raise fault(place, f"expected the header 'p hs VERTICES EDGES', not {quoted(line)}.")
    vertices, edges = map(int, match.groups())
    with naming(place):
        limits.require("vertices", vertices, limits.INDIVIDUALS)
        limits.require("edges", edges, limits.TESTS)
    return vertices, edges


def _stray(line: str, vertices: int) -> str:
    for word in line.split():
        if not (_NUMBERS.fullmatch(word) and len(word) < 30 and 0 < int(word) <= vertices):
            return word
    return line
