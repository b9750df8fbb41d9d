"""Finds out what kind of thing a user's edges are, and hands it to its reader."""

import os
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import chain, islice
from pathlib import Path
from typing import Any

from .._results import Edges, Subgraph
from ..errors import InputError, UsageError
from . import igraphs, networks, sparse, tables
from .batches import ROWS, Batch, Chunk, Source, Wanted, edge_batches, vertex_batches
from .libraries import is_a

__all__ = ["Wanted", "read"]


def read(edges: Any, wanted: Wanted) -> Source | list[Path]:
    """Files are left to the engine."""
    if isinstance(edges, str | os.PathLike):
        return [Path(edges).expanduser()]
    if is_a(edges, "networkx", "Graph"):
        return networks.read(edges, wanted)
    if is_a(edges, "igraph", "Graph"):
        return igraphs.read(edges, wanted)
    if is_a(edges, "scipy.sparse", "sparray", "spmatrix"):
        return sparse.read(edges, wanted)
    if is_a(edges, "pandas", "Series") and edges.index.names != [None]:
        # What `groupby` leaves: the ends are in the index.
        edges = edges.to_frame("weight" if edges.name is None else edges.name)
    if isinstance(edges, Edges) and edges.sides:
        wanted.two_mode, wanted.sides = True, wanted.sides or edges.sides
    if tables.is_table(edges):
        chunks, count = tables.chunks(edges, wanted), tables.count(edges)
        if wanted.directed and isinstance(edges, Edges) and not edges.directed and not wanted.two_mode:
            chunks, count = _both_ways(chunks), None
        source = _source(chunks, wanted, count)
        if isinstance(edges, Subgraph):
            source.batches = chain(source.batches, _vertices(edges))
        source.directed = edges.directed if isinstance(edges, Edges) else None
        return source
    # The edge view of NetworkX is a mapping, but also a set of pairs.
    is_dict = isinstance(edges, Mapping) and not isinstance(edges, Set)
    if not isinstance(edges, Iterable) or is_dict or isinstance(edges, bytes) or hasattr(edges, "read"):
        raise TypeError(
            f"cannot read edges from {type(edges).__name__}; pass a path, an array, a frame, an Arrow stream, "
            "a sparse matrix, a NetworkX or igraph graph, or an iterable of pairs"
        )
    items = iter(edges)
    first = list(islice(items, 1))
    items = chain(first, items)
    if first and isinstance(first[0], str | os.PathLike):
        return [Path(file).expanduser() for file in items]
    if first and tables.is_series(first[0]):
        raise TypeError("the items of a list are edges; pass columns as a tuple: shard((sources, targets))")
    if first and tables.is_table(first[0]):
        return _source(chain.from_iterable(tables.chunks(table, wanted) for table in items), wanted, None)
    return _source(_rows(items, wanted), wanted, len(edges) if isinstance(edges, list | set | tuple) else None)


def _source(chunks: Iterator[Chunk], wanted: Wanted, count: int | None) -> Source:
    if wanted.columns is not None and len(wanted.columns) not in (2, 3):
        raise UsageError("columns takes two or three names, as in ['source', 'target', 'weight']")
    return Source(edge_batches(chunks, wanted), count, wanted.reads_weights)


def _vertices(subgraph: Subgraph) -> Iterator[Batch]:
    vertices = subgraph.vertices
    if subgraph.sides is None:
        yield from vertex_batches(vertices["vertex"])
    for side, name in enumerate(subgraph.sides or ()):
        yield from vertex_batches(vertices["vertex"][vertices["side"] == name], side)


def _both_ways(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    for sources, targets, *weights in chunks:
        yield [sources, targets, *weights]
        yield [targets, sources, *weights]


def _rows(rows: Iterator[Any], wanted: Wanted) -> Iterator[Chunk]:
    start = 0
    while some := list(islice(rows, ROWS)):
        for number, row in enumerate(some, start):
            if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__len__") or len(row) != len(some[0]):
                raise InputError(f"row {number} of the edges: {row!r:.80} is no pair or triple like the others")
        yield tables.by_position(list(zip(*some, strict=True)), wanted)
        start += len(some)
