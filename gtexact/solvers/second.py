"""From one cover to another of a given size: the steps that need no search."""

from collections.abc import Sequence

import numpy as np

from gtexact.model.hypergraph import Cover, Hypergraph


def padded(graph: Hypergraph, cover: Sequence[int], size: int) -> Cover:
    """The cover with its lowest outsiders added, up to `size` vertices."""
    chosen = graph.mask(cover)
    chosen[(~chosen).nonzero()[0][: size - len(cover)]] = True
    return tuple(chosen.nonzero()[0].tolist())


def single_swap(graph: Hypergraph, cover: Cover) -> Cover | None:
    """A cover that differs in one member, if there is one."""
    vertices, chosen = graph.num_vertices, graph.mask(cover)
    if len(cover) in (0, vertices):
        return None
    held = chosen[graph.members]
    alone = (graph.hits(chosen) == 1)[graph.owners]
    # A member can go if one outsider lies in all the edges that it alone covers.
    duties = np.bincount(graph.members[alone & held], minlength=vertices)
    if len(redundant := (chosen & (duties == 0)).nonzero()[0]):
        leaving, entering = redundant[0], chosen.argmin()
    else:
        holder = np.zeros(graph.num_edges, np.int64)
        holder[graph.owners[held]] = graph.members[held]
        others = alone & ~held
        pairs = holder[graph.owners[others]] * vertices + graph.members[others]
        pairs, shared = np.unique(pairs, return_counts=True)
        fitting = pairs[shared == duties[pairs // vertices]]
        if not len(fitting):
            return None
        leaving, entering = divmod(fitting[0], vertices)
    chosen[leaving], chosen[entering] = False, True
    return tuple(chosen.nonzero()[0].tolist())


def demand_outsider(graph: Hypergraph, cover: Cover) -> Hypergraph:
    """Add an edge of all the other vertices, which rules out this cover and its subsets."""
    members = np.concatenate((graph.members, (~graph.mask(cover)).nonzero()[0]))
    return Hypergraph(graph.num_vertices, np.append(graph.starts, len(members)), members)
