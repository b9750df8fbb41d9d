"""Triangles, components, communities, distances and spanning trees."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from graphlib import TopologicalSorter
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np

from .._graph import Graph
from .._inputs.networks import node_positions
from .._results import Values
from .._warn import silenced
from .graphs import AnyGraph, contains, forget, given, has_loops, has_odd_weights, sharded, size, stored, unless


def _picked(G: AnyGraph, nodes: Any, compute: Callable[[Graph], Values]) -> Any:
    """The values of all nodes, that of one, or those of some."""
    with stored(G) as graph:
        values = graph.by_node(compute(graph.store))
    if nodes is None:
        return values
    if isinstance(nodes, Hashable) and nodes in values:
        return values[nodes]
    return {node: values[node] for node in nodes if node in values}


def _is_odd_for_triangles(G: AnyGraph, nodes: Any, weight: Hashable = None, **_: object) -> str | None:
    if G.is_directed() or G.is_multigraph():
        return "the graph is directed or has parallel edges"
    if nodes is not None and not isinstance(nodes, list | set | range) and not contains(G, nodes):
        return "nodes must be a node or a list"
    return given(weight=weight)


@unless(_is_odd_for_triangles)
def triangles(G: AnyGraph, nodes: Any = None) -> Any:
    return _picked(G, nodes, Graph.triangles)


@unless(_is_odd_for_triangles)
def clustering(G: AnyGraph, nodes: Any = None, weight: None = None) -> Any:
    return _picked(G, nodes, Graph.lcc)


@unless(_is_odd_for_triangles)
def average_clustering(G: AnyGraph, nodes: Any = None, weight: None = None, count_zeros: bool = True) -> float:
    values = [value for value in clustering(G, nodes).values() if count_zeros or value]
    return float(sum(values) / len(values))


@unless(lambda G: _is_odd_for_triangles(G, None))
def transitivity(G: AnyGraph) -> float:
    with stored(G) as graph:
        corners, degrees = graph.store.triangles().to_numpy().sum(), graph.store.degrees().to_numpy().astype(float)
    return float(2 * corners / (degrees * (degrees - 1)).sum()) if corners else 0


def _components(G: AnyGraph, compute: Callable[[Graph], Values]) -> Iterator[set[Any]]:
    with stored(G) as graph:
        groups = graph.groups(compute(graph.store))
    yield from groups


def _count(G: AnyGraph, compute: Callable[[Graph], Values]) -> int:
    with stored(G) as graph:
        return len(set(compute(graph.store)["component"].tolist()))


def _is_one(G: AnyGraph, compute: Callable[[Graph], Values]) -> bool:
    if not size(G):
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return _count(G, compute) == 1


def connected_components(G: AnyGraph) -> Iterator[set[Any]]:
    return _components(G, Graph.wcc)


def number_connected_components(G: AnyGraph) -> int:
    return _count(G, Graph.wcc)


def is_connected(G: AnyGraph) -> bool:
    return _is_one(G, Graph.wcc)


weakly_connected_components = connected_components
number_weakly_connected_components = number_connected_components
is_weakly_connected = is_connected


def strongly_connected_components(G: AnyGraph) -> Iterator[set[Any]]:
    """Of a NetworkX graph, each comes after those that it leads to, on which `condensation` relies."""
    groups = list(_components(G, Graph.scc))
    leads_to: dict[int, set[int]] = {number: set() for number in range(len(groups))}
    if not isinstance(G, Graph):
        numbers = {node: number for number, group in enumerate(groups) for node in group}
        for u, v in G.edges():
            if numbers[u] != numbers[v]:
                leads_to[numbers[u]].add(numbers[v])
    yield from (groups[number] for number in TopologicalSorter(leads_to).static_order())


def number_strongly_connected_components(G: AnyGraph) -> int:
    return _count(G, Graph.scc)


def is_strongly_connected(G: AnyGraph) -> bool:
    return _is_one(G, Graph.scc)


@unless(lambda G, weight, max_level, **_: given(max_level=max_level) or has_loops(G) or has_odd_weights(G, weight))
def leiden_communities(
    G: AnyGraph, weight: Hashable = "weight", resolution: float = 1, max_level: None = None, seed: Any = None
) -> list[set[Any]]:
    with stored(G, weight, "sum") as graph:
        return graph.groups(graph.store.leiden(resolution=resolution, seed=seed.getrandbits(63)))


def _distances(G: AnyGraph, sources: Iterable[Hashable], cutoff: float | None, weight: Hashable) -> dict[Any, Any]:
    """The nearest come first. They are whole numbers if the weights are."""
    with stored(G, weight) as graph:
        is_weighted = weight is not None and graph.store.weighted
        found = graph.by_node((graph.store.sssp if is_weighted else graph.store.bfs)(graph.ids(sources)))
    weights = () if not is_weighted else [0.0] if isinstance(G, Graph) else G.edges(data=weight, default=1)
    kind = int if all(isinstance(edge, tuple) and isinstance(edge[2], Integral) for edge in weights) else float
    limit = math.inf if cutoff is None else max(cutoff, 0)
    reached = [(node, distance) for node, distance in found.items() if distance < math.inf and distance <= limit]
    return {node: kind(distance) for node, distance in sorted(reached, key=lambda item: item[1])}


def single_source_shortest_path_length(G: AnyGraph, source: Hashable, cutoff: float | None = None) -> dict[Any, int]:
    if not contains(G, source):
        raise nx.NodeNotFound(f"Source {source} is not in G")
    return _distances(G, [source], math.ceil(cutoff) if cutoff is not None and cutoff < math.inf else None, None)


def _has_odd_lengths(G: AnyGraph, weight: Any, **_: object) -> str | None:
    return None if weight is None else has_odd_weights(G, weight)


@unless(_has_odd_lengths)
def single_source_dijkstra_path_length(
    G: AnyGraph, source: Hashable, cutoff: float | None = None, weight: Hashable = "weight"
) -> dict[Any, float]:
    return multi_source_dijkstra_path_length(G, {source}, cutoff, weight)


@unless(_has_odd_lengths)
def multi_source_dijkstra_path_length(
    G: AnyGraph, sources: Iterable[Hashable], cutoff: float | None = None, weight: Hashable = "weight"
) -> dict[Any, float]:
    if not sources:
        raise ValueError("sources must not be empty")
    for source in sources:
        if not contains(G, source):
            raise nx.NodeNotFound(f"Node {source} not found in graph")
    return _distances(G, sources, cutoff, weight)


def _is_odd_for_trees(G: AnyGraph, weight: Any, algorithm: str, **_: object) -> str | None:
    if algorithm != "kruskal" or G.is_directed() or G.is_multigraph():
        return "it takes Kruskal's algorithm, on an undirected graph without parallel edges"
    if isinstance(G, Graph) and not G.weighted:
        return "the store has no weights"
    return has_odd_weights(G, weight, math.isfinite)


def _is_odd_for_heavy_trees(G: AnyGraph, **arguments: Any) -> str | None:
    return "a store gives only a minimum spanning tree" if isinstance(G, Graph) else _is_odd_for_trees(G, **arguments)


def _forest(G: AnyGraph, weight: Hashable, sign: int) -> list[tuple[Any, Any, dict[Any, Any]]]:
    """The weight that is sharded is an edge's turn in NetworkX's own sort, so that ties go the same way."""
    if isinstance(G, Graph):
        return sorted(G.msf().to_networkx().edges(data=True), key=lambda edge: edge[2]["weight"])
    forget(G)
    edges = sorted(G.edges(data=True), key=lambda edge: sign * edge[2].get(weight, 1))
    positions = node_positions(G)
    ends = (np.array([positions[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    with silenced(), sharded((*ends, np.arange(len(edges), dtype=np.float64)), G, weighted=True) as store:
        return [edges[int(turn)] for turn in store.msf()["weight"]]


def _tree(G: AnyGraph, weight: Hashable, sign: int) -> nx.Graph:
    tree = nx.Graph() if isinstance(G, Graph) else G.__class__()
    tree.graph.update({} if isinstance(G, Graph) else G.graph)
    tree.add_nodes_from(G.degrees().to_dict() if isinstance(G, Graph) else G.nodes.items())
    tree.add_edges_from(_forest(G, weight, sign))
    return tree


@unless(_is_odd_for_trees)
def minimum_spanning_edges(
    G: AnyGraph,
    algorithm: str = "kruskal",
    weight: Hashable = "weight",
    keys: bool = True,
    data: bool = True,
    ignore_nan: bool = False,
) -> Iterator[tuple[Any, ...]]:
    return (edge if data else edge[:2] for edge in _forest(G, weight, 1))


@unless(_is_odd_for_heavy_trees)
def maximum_spanning_edges(
    G: AnyGraph,
    algorithm: str = "kruskal",
    weight: Hashable = "weight",
    keys: bool = True,
    data: bool = True,
    ignore_nan: bool = False,
) -> Iterator[tuple[Any, ...]]:
    return (edge if data else edge[:2] for edge in _forest(G, weight, -1))


@unless(_is_odd_for_trees)
def minimum_spanning_tree(
    G: AnyGraph, weight: Hashable = "weight", algorithm: str = "kruskal", ignore_nan: bool = False
) -> nx.Graph:
    return _tree(G, weight, 1)


@unless(_is_odd_for_heavy_trees)
def maximum_spanning_tree(
    G: AnyGraph, weight: Hashable = "weight", algorithm: str = "kruskal", ignore_nan: bool = False
) -> nx.Graph:
    return _tree(G, weight, -1)
