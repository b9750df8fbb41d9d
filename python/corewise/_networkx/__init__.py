"""The NetworkX backend: `nx.pagerank(G, backend="corewise")`, or `nx.pagerank(store)`."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import networkx as nx

from _nx_corewise import FUNCTIONS

from .._graph import Graph
from . import centrality, cores, structure
from .graphs import OBJECTIONS, AnyGraph, forget

# Making a store costs a few milliseconds, so most functions break even at about this many edges.
LEAST_EDGES = 20_000
# With one of these, NetworkX looks at a part of the graph only.
NARROWING = ("nodes", "u", "nbunch", "cutoff")
# NetworkX answers these in less time than it takes to read its graph.
LINEAR = ("component", "connected", "degree_centrality", "shortest_path_length")

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(module, name)
    for module in (cores, centrality, structure)
    for name in FUNCTIONS
    if name in vars(module)
}
globals().update(_FUNCTIONS)


def convert_from_nx(graph: nx.Graph, **_: object) -> nx.Graph:
    return graph


def convert_to_nx(result: object, **_: object) -> object:
    return result.to_networkx() if isinstance(result, Graph) else result


def _by_name(name: str, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> dict[str, Any]:
    arguments = inspect.signature(_FUNCTIONS[name]).bind(*args, **kwargs)
    arguments.apply_defaults()
    return dict(arguments.arguments)


def can_run(name: str, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> bool | str:
    """True if the answer would be that of NetworkX, and else why not."""
    try:
        arguments = _by_name(name, args, kwargs)
    except TypeError as problem:
        return str(problem)
    forget(arguments["G"])
    return (name in OBJECTIONS and OBJECTIONS[name](**arguments)) or True


def should_run(name: str, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> bool | str:
    """Whether a call that names no backend is worth taking."""
    arguments = _by_name(name, args, kwargs)
    graph: AnyGraph = arguments["G"]
    if isinstance(graph, Graph) or name == "leiden_communities":
        return True
    if any(word in name for word in LINEAR) or any(arguments.get(it) is not None for it in NARROWING):
        return "NetworkX is faster on a graph that it holds already"
    return bool(graph.number_of_edges() >= LEAST_EDGES) or "NetworkX is faster on a graph this small"
