"""A NetworkX graph, whose nodes are the ids if a store can hold them, and else go by their position."""

from collections.abc import Hashable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import LONGEST_ID
from ..errors import InputError, UsageError
from .batches import ROWS, Chunk, Source, Wanted, edge_batches, vertex_batches

# The nodes whose neighbours make one chunk.
NODES = 1 << 12


def read(graph: Any, wanted: Wanted) -> Source:
    if wanted.columns is not None and len(wanted.columns) != 1:
        raise UsageError("for a NetworkX graph, columns names the one edge attribute that holds the weight")
    nodes = list(graph)
    named = own_ids(nodes)
    is_second = _sides(graph) if wanted.two_mode else np.zeros(len(nodes), np.bool_)
    if wanted.two_mode and named is None:
        named = _paired_ids(nodes, is_second, wanted)
    ids = np.arange(len(nodes)) if named is None else named
    weighted = not wanted.counts and (wanted.weighted or wanted.columns is not None)
    both_ways = graph.is_directed() or (bool(wanted.directed) and not wanted.two_mode)
    chunks: Iterator[Chunk]
    if weighted or graph.is_multigraph():
        attribute = (wanted.columns or ["weight" if wanted.weight is None else wanted.weight])[0] if weighted else None
        chunks = _each_edge(graph, attribute, both_ways)
    else:
        chunks = edge_positions(graph, both_ways)
    if wanted.two_mode:
        chunks = (from_first_side(chunk, is_second, nodes, graph.is_directed()) for chunk in chunks)
    with_ids = ([ids[sources], ids[targets], *weights] for sources, targets, *weights in chunks)
    batches = chain(edge_batches(with_ids, wanted), vertex_batches(ids[~is_second]), vertex_batches(ids[is_second], 1))
    return Source(batches, None, weighted, graph.is_directed(), nodes if named is None else None)


def edge_positions(graph: Any, both_ways: bool) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
    """The positions of the ends of the edges. No line of Python runs for an edge, which is most of the speed."""
    position = node_positions(graph).__getitem__
    adjacency = graph.adjacency()
    while some := list(islice(adjacency, NODES)):
        nodes, neighbors = zip(*some, strict=True)
        if not isinstance(neighbors[0], dict):
            # The length of some views of a multigraph counts neighbours that they hide.
            neighbors = tuple(map(list, neighbors))
        sources = np.repeat(np.fromiter(map(position, nodes), np.int64), list(map(len, neighbors)))
        targets = np.fromiter(map(position, chain.from_iterable(neighbors)), np.int64, len(sources))
        kept = slice(None) if both_ways else sources <= targets
        yield sources[kept], targets[kept]


def _each_edge(graph: Any, attribute: Hashable, both_ways: bool) -> Iterator[Chunk]:
    """As in NetworkX, an edge without the attribute weighs 1. If none has it, its name is probably misspelt."""
    positions, edges = node_positions(graph), iter(graph.edges(data=True))
    has_edges = has_weights = False
    while some := list(islice(edges, ROWS)):
        sources, targets = (np.array([positions[edge[end]] for edge in some]) for end in (0, 1))
        weights = [] if attribute is None else [[data.get(attribute, 1) for _, _, data in some]]
        has_edges, has_weights = True, has_weights or any(attribute in data for _, _, data in some)
        yield [sources, targets, *weights]
        if both_ways and not graph.is_directed():
            yield [targets, sources, *weights]
    if attribute is not None and has_edges and not has_weights:
        raise InputError(f"weights are wanted, but no edge has the attribute {attribute!r}; weight names another")


def _sides(graph: Any) -> NDArray[np.bool_]:
    """Whether each node is on the second side."""
    for node, side in graph.nodes(data="bipartite"):
        if side not in (0, 1):
            raise InputError(
                f"with two_mode, each node needs the attribute bipartite as 0 or 1, and {node!r:.80} lacks it"
            )
    return np.array([side for _, side in graph.nodes(data="bipartite")], np.bool_)


def _paired_ids(nodes: list[Any], is_second: NDArray[np.bool_], wanted: Wanted) -> NDArray[Any]:
    """The ids of nodes that are `(side, id)`, as `to_networkx` makes them."""
    if all(isinstance(node, tuple) and len(node) == 2 for node in nodes):
        names = [{node[0] for node, on in zip(nodes, is_second, strict=True) if on == side} for side in (0, 1)]
        if (ids := own_ids([node[1] for node in nodes])) is not None and [len(it) for it in names] == [1, 1]:
            wanted.sides = wanted.sides or (str(names[0].pop()), str(names[1].pop()))
            return ids
    raise UsageError("with two_mode, the nodes must be all integers, all strings, or pairs of a side and such an id")


def from_first_side(chunk: Chunk, is_second: NDArray[np.bool_], nodes: list[Any], directed: bool) -> Chunk:
    sources, targets, *weights = chunk
    is_back = is_second[sources]
    is_wrong = (is_back == is_second[targets]) | (is_back & directed)
    if is_wrong.any():
        edge = tuple(nodes[ends[is_wrong.argmax()]] for ends in (sources, targets))
        raise InputError(
            f"with two_mode, each edge leads from the first side to the second, and {edge!r:.160} does not"
        )
    return [np.where(is_back, targets, sources), np.where(is_back, sources, targets), *weights]


def node_positions(graph: Any) -> dict[Hashable, int]:
    return dict(zip(graph, range(len(graph)), strict=True))


def own_ids(nodes: list[Any]) -> NDArray[Any] | None:
    kinds = set(map(type, nodes))
    if all(kind is int or issubclass(kind, np.integer) for kind in kinds):
        numbers = list(map(int, nodes))
        least, greatest = min(numbers, default=0), max(numbers, default=0)
        fitting = (it for it in (np.int64, np.uint64) if np.iinfo(it).min <= least and greatest <= np.iinfo(it).max)
        return next((np.array(numbers, dtype) for dtype in fitting), None)
    if kinds <= {str, np.str_} and all(map(_is_storable, nodes)):
        return np.array(nodes, object)
    return None


def _is_storable(text: str) -> bool:
    try:
        return 0 < len(text.encode()) <= LONGEST_ID
    except UnicodeEncodeError:
        return False
