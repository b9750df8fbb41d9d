"""Cores and trusses."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias

import networkx as nx

from .._graph import Graph
from .graphs import AnyGraph, forget, given, has_loops, size, stored, unless

Cores: TypeAlias = Mapping[Hashable, int]


def _is_given_for_a_store(G: AnyGraph, core_number: Cores | None, **_: object) -> str | None:
    return given(core_number=core_number) if isinstance(G, Graph) else None


def core_number(G: AnyGraph) -> dict[Hashable, int]:
    return _decompose(G, "core")


def onion_layers(G: AnyGraph) -> dict[Hashable, int]:
    return dict(sorted(_decompose(G, "layer").items(), key=lambda item: item[1]))


@unless(_is_given_for_a_store)
def k_core(G: AnyGraph, k: int | None = None, core_number: Cores | None = None) -> nx.Graph:
    if isinstance(G, Graph):
        return _extracted(G, core="max" if k is None else max(k, 0))
    cores = _cores(G, core_number)
    level = max(cores.values()) if k is None else k
    return _induced(G, (node for node, core in cores.items() if core >= level))


@unless(_is_given_for_a_store)
def k_shell(G: AnyGraph, k: int | None = None, core_number: Cores | None = None) -> nx.Graph:
    if isinstance(G, Graph):
        return _extracted(G, shell="max" if k is None else k)
    cores = _cores(G, core_number)
    level = max(cores.values()) if k is None else k
    return _induced(G, (node for node, core in cores.items() if core == level))


@unless(_is_given_for_a_store)
def k_crust(G: AnyGraph, k: int | None = None, core_number: Cores | None = None) -> nx.Graph:
    if isinstance(G, Graph):
        return _extracted(G, crust=int(G.cores(degree=_degree(G), top=1)["core"].max()) - 1 if k is None else k)
    cores = _cores(G, core_number)
    level = max(cores.values()) - 1 if k is None else k
    return _induced(G, (node for node, core in cores.items() if core <= level))


@unless(_is_given_for_a_store)
def k_corona(G: AnyGraph, k: int | None, core_number: Cores | None = None) -> nx.Graph:
    if isinstance(G, Graph):
        return _extracted(G, corona="max" if k is None else k)
    cores = _cores(G, core_number)
    level = max(cores.values()) if k is None else k
    shell = (node for node, core in cores.items() if core == level)
    return _induced(G, (node for node in shell if sum(cores[other] >= level for other in G[node]) == level))


@unless(lambda G, **_: "a two-mode graph has no trusses" if isinstance(G, Graph) and G.sides else None)
def k_truss(G: AnyGraph, k: int) -> nx.Graph:
    level = max(math.ceil(k), 2)
    if isinstance(G, Graph):
        return G.extract(truss=level).to_networkx()
    _refuse_loops(G, "has")
    with stored(G) as graph:
        nodes, truss = list(G), graph.store.extract(truss=level)
    result = G.__class__()
    result.graph.update(G.graph)
    result.add_nodes_from((nodes[at], G.nodes[nodes[at]]) for at in truss.vertices["vertex"].tolist())
    result.add_edges_from((nodes[u], nodes[v], G[nodes[u]][nodes[v]]) for u, v in truss)
    return result


def _degree(graph: AnyGraph) -> Literal["total"] | None:
    return "total" if graph.is_directed() else None


def _extracted(store: Graph, **level: Any) -> nx.Graph:
    if any(k != "max" and k < 0 for k in level.values()):
        return nx.DiGraph() if store.directed else nx.Graph()
    return store.extract(degree=_degree(store), **level).to_networkx()


def _cores(graph: nx.Graph, known: Cores | None) -> Cores:
    forget(graph)
    return core_number(graph) if known is None else known


def _refuse_loops(graph: AnyGraph, verb: str) -> None:
    """These are NetworkX's own words, which callers may match."""
    if has_loops(graph):
        raise nx.NetworkXNotImplemented(
            f"Input graph {verb} self loops which is not permitted; "
            "Consider using G.remove_edges_from(nx.selfloop_edges(G))."
        )


def _decompose(graph: AnyGraph, column: str) -> dict[Hashable, int]:
    """The core number or the layer of each node."""
    forget(graph)
    if not size(graph):
        return {}
    _refuse_loops(graph, "contains" if column == "layer" else "has")
    with stored(graph) as it:
        return it.by_node(it.store.cores(degree=_degree(graph), onion=column == "layer"), column)


def _induced(graph: nx.Graph, nodes: Iterable[Hashable]) -> nx.Graph:
    """The same as `graph.subgraph(nodes).copy()`, without the views that filter each edge from both its ends."""
    members, result = set(nodes), graph.__class__()
    result.graph.update(graph.graph)
    result.add_nodes_from((node, data) for node, data in graph.nodes(data=True) if node in members)
    for node, neighbors in graph.adjacency():
        if node in members:
            result.add_edges_from((node, other, data) for other, data in neighbors.items() if other in members)
            if not graph.is_directed():
                members.remove(node)
    return result
