"""The two kinds of graph that a function of the backend gets: one of NetworkX, or a store.

The first is sharded for each call, under the positions of its nodes, and results are built from the graph itself. So
any hashable node serves, attributes are kept, and no copy can fall out of date. A store is used where it lies.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import networkx as nx
import numpy as np

from .._graph import Graph
from .._inputs.networks import edge_positions, node_positions
from .._results import Values
from .._stores import shard
from .._warn import silenced
from ..errors import UsageError

AnyGraph: TypeAlias = nx.Graph | Graph
F = TypeVar("F", bound=Callable[..., Any])

# For each function that cannot take every call: another with its arguments by name, which gives any reason not to.
OBJECTIONS: dict[str, Callable[..., str | None]] = {}


def unless(objection: Callable[..., str | None]) -> Callable[[F], F]:
    def register(function: F) -> F:
        OBJECTIONS[function.__name__] = objection
        return function

    return register


def given(**arguments: object) -> str | None:
    """Objects to the first of some arguments that is not `None`."""
    return next((f"{name} is not supported" for name, value in arguments.items() if value is not None), None)


def has_loops(graph: AnyGraph) -> str | None:
    return "the graph has self loops" if not isinstance(graph, Graph) and nx.number_of_selfloops(graph) else None


def has_odd_weights(graph: AnyGraph, weight: Any, is_sound: Callable[[float], bool] = (0.0).__le__) -> str | None:
    """Objects to weights that are no numbers or are not `is_sound`, and to leaving out those of a store."""
    if callable(weight):
        return "a function as the weight is not supported"
    if isinstance(graph, Graph):
        return (
            'the store has weights, so they must be named: "weight"' if graph.weighted and weight != "weight" else None
        )
    weights = () if weight is None else (it for *_, it in graph.edges(data=weight, default=1))
    is_fine = all(isinstance(it, Real) and abs(float(it)) < 2**53 and is_sound(float(it)) for it in weights)
    return None if is_fine else "a weight is no number of the kind that this needs"


def size(graph: AnyGraph) -> int:
    return graph.vertices if isinstance(graph, Graph) else len(graph)


def forget(graph: AnyGraph) -> None:
    """NetworkX caches what `convert_from_nx` returned, and would warn at the next call that it may be out of date."""
    (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("corewise", None)


class Stored:
    """A store, and the way between its ids and the caller's nodes."""

    def __init__(self, store: Graph, nodes: list[Hashable] | None) -> None:
        self.store, self._nodes = store, nodes

    def ids(self, nodes: Iterable[Hashable]) -> list[Hashable]:
        if self._nodes is None:
            return list(nodes)
        positions = node_positions(self._nodes)
        return [positions[node] for node in nodes]

    def by_node(self, values: Values, column: str | None = None) -> dict[Any, Any]:
        nodes = values.to_dict() if self._nodes is None else self._nodes
        return dict(zip(nodes, values[column or values.columns[-1]].tolist(), strict=True))

    def groups(self, labels: Values) -> list[set[Any]]:
        """In the order of their first nodes."""
        return list(nx.utils.groups(self.by_node(labels)).values())


def contains(graph: AnyGraph, node: Any) -> bool:
    if not isinstance(graph, Graph):
        return node in graph
    if node is None:
        return False
    try:
        own = node[1] if graph.sides and isinstance(node, tuple) and len(node) == 2 else node
        # A store takes an id by its spelling, and NetworkX tells 7 from "7".
        is_text = isinstance(node, Hashable) and graph.extract(around=node, hops=0)["source"].dtype == object
        return isinstance(node, Hashable) and isinstance(own, str) == is_text and (own is not node or not graph.sides)
    except UsageError:
        return False


def sharded(edges: Any, graph: nx.Graph, **keywords: Any) -> Graph:
    settings = nx.config.backends.corewise
    return shard(edges, directed=graph.is_directed(), vertices=range(len(graph)), **keywords, **settings)


@contextmanager
def stored(graph: AnyGraph, weight: Hashable = None, repeats: str | None = None) -> Iterator[Stored]:
    """`repeats` is the rule for the weights of a multigraph's parallel edges. Without one, they count once."""
    forget(graph)
    # NetworkX has exceptions for what Corewise warns of.
    with silenced():
        if isinstance(graph, Graph):
            yield Stored(graph, None)
            return
        nodes, keywords = list(graph), {}
        edges: Any = edge_positions(graph, graph.is_directed())
        if weight is not None or (repeats == "sum" and graph.is_multigraph()):
            positions = node_positions(nodes)
            rows = [(positions[u], positions[v], data.get(weight, 1)) for u, v, data in graph.edges(data=True)]
            columns = np.array(rows, np.float64).reshape(-1, 3).T
            edges, keywords = (*columns[:2].astype(np.int64), columns[2]), {"duplicates": repeats or "min"}
        with sharded(edges, graph, **keywords) as store:
            yield Stored(store, nodes)
