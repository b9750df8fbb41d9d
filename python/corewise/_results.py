"""The kinds of result, and the array, dict or graph that suits each."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._table import Table

if TYPE_CHECKING:
    import igraph
    import networkx


def _keys(table: Table) -> list[Any]:
    """The vertex of each row, with its side if it has one."""
    vertices: list[Any] = table["vertex"].tolist()
    return list(zip(table["side"].tolist(), vertices, strict=True)) if "side" in table.columns else vertices


class Values(Table):
    """A row for each vertex, in ascending order of id: the column `vertex`, and then its value or values.

    In a two-mode graph, the column `side` follows `vertex`, the rows go by side first, and a key is `(side, id)`.
    """

    def get(self, vertex: Hashable, default: Any = None) -> Any:
        """The value of one vertex, or `default` if there is no such vertex. The first call builds an index."""
        if "side" in self.columns and isinstance(vertex, str):
            side, _, name = vertex.partition(":")
            is_number = self["vertex"].dtype != object and name.removeprefix("-").isdecimal()
            vertex = side, int(name) if is_number else name
        return self._by_vertex.get(vertex, default)

    @cached_property
    def _by_vertex(self) -> dict[Any, Any]:
        return self.to_dict()

    def to_numpy(self) -> NDArray[Any]:
        """The values, in the order of `self["vertex"]`. Several make a column each."""
        return self._stack(self._value_columns())

    def to_dict(self) -> dict[Any, Any]:
        """Each vertex with its value. Several make a tuple."""
        values = [self[name].tolist() for name in self._value_columns()]
        return dict(zip(_keys(self), values[0] if len(values) == 1 else zip(*values, strict=True), strict=True))

    def _value_columns(self) -> list[str]:
        return [name for name in self.columns if name not in ("vertex", "side")]


class Commit(Values):
    """The vertices whose core number a transaction moved, as `vertex`, `old` and `new`. A new vertex had 0."""

    @property
    def inserted(self) -> int:
        """The number of edges that it inserted."""
        return int(self.stats["inserted"])

    @property
    def deleted(self) -> int:
        """The number of edges that it deleted."""
        return int(self.stats["deleted"])

    @property
    def ignored(self) -> int:
        """The number of its other changes: loops, edges that were there, and deletions of edges that were not."""
        return int(self.stats["ignored"])

    def _summary(self) -> str:
        return f"{super()._summary()}; edges: {self.inserted:,} inserted, {self.deleted:,} deleted"


class Order(Table):
    """The vertices in a degeneracy order, as `vertex`, and with the algorithm `levels` also `level`."""

    def to_numpy(self) -> NDArray[Any]:
        """The vertices in turn."""
        return self["vertex"]

    def to_dict(self) -> dict[Any, int]:
        """Each vertex with its position, from 0."""
        return {vertex: position for position, vertex in enumerate(_keys(self))}


class Walks(Table):
    """Each visit of each walk, as `walk`, `step` and `vertex`."""

    def to_numpy(self) -> NDArray[Any]:
        """The three columns side by side."""
        return self._stack(["walk", "step", "vertex"])

    def to_dict(self) -> dict[int, list[Any]]:
        """The number of each walk with its vertices in turn."""
        walks: dict[int, list[Any]] = {}
        for walk, vertex in zip(self["walk"].tolist(), _keys(self), strict=True):
            walks.setdefault(walk, []).append(vertex)
        return walks


class Edges(Table):
    """Each edge once, as `source`, `target`, and `weight` if the graph has weights. `corewise.shard` takes it."""

    def __init__(
        self,
        columns: Mapping[str, NDArray[Any]],
        stats: Mapping[str, Any],
        directed: bool,
        sides: tuple[str, str] | None = None,
    ) -> None:
        super().__init__(columns, stats)
        self.directed = directed
        self.sides = sides
        """In a two-mode graph, the names of the side of the sources and of that of the targets."""

    def to_numpy(self) -> NDArray[Any]:
        """The two ends of each edge."""
        return self._stack(["source", "target"])

    def to_dict(self) -> dict[tuple[Any, Any], float]:
        """The ends of each edge with its weight or its truss number. In a graph without weights, that is 1."""
        return {(source, target): weight[0] if weight else 1.0 for source, target, *weight in self}

    def to_networkx(self) -> "networkx.Graph":
        """A `Graph` or a `DiGraph`, with any third column as an attribute of its name.

        The nodes of a two-mode graph are `(side, id)`, and have the attribute `bipartite`, which is 0 or 1.
        """
        import networkx

        graph = networkx.DiGraph() if self.directed else networkx.Graph()
        add = (
            graph.add_edges_from
            if len(self.columns) == 2
            else partial(graph.add_weighted_edges_from, weight=self.columns[2])
        )
        if self.sides is None:
            add(self)
        else:
            first, second = self.sides
            add(((first, source), (second, target), *weight) for source, target, *weight in self)
            self._mark_sides(graph)
        return graph

    def to_igraph(self) -> "igraph.Graph":
        """An igraph graph whose vertices have their id as the attribute `name`, with any third column on the edges.

        The vertices of a two-mode graph have the attribute `type`, which is true on the second side.
        """
        return self._igraph([])

    def _igraph(self, vertices: Sequence[Any]) -> "igraph.Graph":
        import igraph

        places, ends = {vertex: place for place, vertex in enumerate(vertices)}, []
        for column, side in zip(["source", "target"], self.sides or (None, None), strict=True):
            keys = self[column].tolist() if side is None else [(side, it) for it in self[column].tolist()]
            ends.append([places.setdefault(key, len(places)) for key in keys])
        graph = igraph.Graph(len(places), list(zip(*ends, strict=True)), directed=self.directed)
        graph.vs["name"] = list(places) if self.sides is None else [name for _, name in places]
        if self.sides is not None:
            graph.vs["type"] = [side == self.sides[1] for side, _ in places]
        for column in self.columns[2:]:
            graph.es[column] = self[column].tolist()
        return graph

    def _mark_sides(self, graph: "networkx.Graph") -> None:
        if self.sides is not None:
            graph.add_nodes_from([(node, {"bipartite": self.sides.index(node[0])}) for node in graph])


class Subgraph(Edges):
    """The edges among some vertices of a graph, such as those of a core."""

    def __init__(
        self,
        columns: Mapping[str, NDArray[Any]],
        vertices: Values | Callable[[], Values],
        directed: bool,
        sides: tuple[str, str] | None = None,
        stats: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(columns, vertices.stats if isinstance(vertices, Values) else stats or {}, directed, sides)
        self._vertices = vertices

    @property
    def vertices(self) -> Values:
        """All its vertices, with their core numbers in the whole graph. For `hops`, those are only now computed."""
        if not isinstance(self._vertices, Values):
            self._vertices = self._vertices()
        return self._vertices

    @property
    def k(self) -> int:
        """The k of the selection, rounded down. `stats["k"]` has all of one that goes by weight."""
        return int(self.stats["k"])

    def to_networkx(self) -> "networkx.Graph":
        """A `Graph` or a `DiGraph`, with the node attribute `core` and any weights as the edge attribute `weight`."""
        graph = super().to_networkx()
        graph.add_nodes_from((vertex, {"core": core}) for vertex, core in self.vertices.to_dict().items())
        self._mark_sides(graph)
        return graph

    def to_igraph(self) -> "igraph.Graph":
        """An igraph graph with the vertices in order of id, which have the attributes `name` and `core`."""
        graph = self._igraph(_keys(self.vertices))
        graph.vs["core"] = self.vertices["core"].tolist()
        return graph

    def _summary(self) -> str:
        return f"{super()._summary()}; k = {self.k}, {self.stats['vertices']:,} vertices"


class Outcome(Values):
    """The values that a program of your own leaves on the vertices."""

    def __init__(self, columns: Mapping[str, NDArray[Any]], stats: Mapping[str, Any], edges: Edges | None) -> None:
        super().__init__(columns, stats)
        self.edges = edges
        """After an `EdgeProgram`: the `source`, the `target` and the `value` of each edge."""


class Hierarchy(Table):
    """A row for each connected part of any k-core: `node`, `parent`, `core`, `vertices` and `edges`.

    The `parent` of a component of the whole graph is -1, and any other is lower than its `node`.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]], vertices: Values) -> None:
        super().__init__(columns, vertices.stats)
        self.vertices = vertices
        """For each vertex, the deepest `node` that holds it."""


class Comparison(Table):
    """A row for each algorithm. One that did not fit the budget has the reason under `refused`, and no figures."""

    def __init__(self, runs: Sequence[Mapping[str, Any]]) -> None:
        of_program = ("executor",) if any(run.get("command") == "run" for run in runs) else ()
        words = ("algorithm", *of_program, "agrees", "refused")
        figures = ("seconds", "peak_memory", "bytes_read", "bytes_written", "iterations", "updates")
        columns = {name: np.array([run.get(name) for run in runs], object) for name in words}
        columns |= {name: np.array([run.get(name, np.nan) for run in runs]) for name in figures}
        super().__init__(columns, {})
        self.runs = [dict(run) for run in runs]
        """All the figures of each, as `corewise compare --json` prints them."""
