"""An igraph graph, whose vertices go by their attribute `name` if they have one, and else by their index."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from ..errors import InputError, UsageError
from .batches import ROWS, Chunk, Source, Wanted, edge_batches, vertex_batches
from .networks import from_first_side, own_ids


def read(graph: Any, wanted: Wanted) -> Source:
    if wanted.columns is not None and len(wanted.columns) != 1:
        raise UsageError("for an igraph graph, columns names the one edge attribute that holds the weight")
    names = graph.vs["name"] if "name" in graph.vs.attributes() else list(range(graph.vcount()))
    if wanted.two_mode and "type" not in graph.vs.attributes():
        raise InputError("with two_mode, the vertices need the attribute type, which is true on the second side")
    is_second = np.array(graph.vs["type"] if wanted.two_mode else [False] * len(names), np.bool_)
    if len(set(zip(names, is_second.tolist(), strict=True))) < len(names):
        raise InputError("several vertices have the same name; delete that attribute to go by their index")
    named = own_ids(names)
    if named is None and wanted.two_mode:
        raise UsageError("with two_mode, the names must be all integers or all strings")
    ids = np.arange(len(names)) if named is None else named
    weighted = not wanted.counts and (wanted.weighted or wanted.columns is not None)
    attribute = (wanted.columns or ["weight" if wanted.weight is None else wanted.weight])[0]
    if weighted and graph.ecount() and attribute not in graph.es.attributes():
        raise InputError(f"weights are wanted, but no edge has the attribute {attribute!r}; weight names another")

    def chunks() -> Iterator[Chunk]:
        for start in range(0, graph.ecount(), ROWS):
            some = graph.es[start : start + ROWS]
            chunk = [*np.array([edge.tuple for edge in some]).T, *([some[attribute]] if weighted else [])]
            if wanted.two_mode:
                chunk = list(from_first_side(chunk, is_second, names, graph.is_directed()))
            yield [ids[chunk[0]], ids[chunk[1]], *chunk[2:]]
            if wanted.directed and not graph.is_directed() and not wanted.two_mode:
                yield [ids[chunk[1]], ids[chunk[0]], *chunk[2:]]

    batches = chain(edge_batches(chunks(), wanted), vertex_batches(ids[~is_second]), vertex_batches(ids[is_second], 1))
    return Source(batches, None, weighted, graph.is_directed(), names if named is None else None)
