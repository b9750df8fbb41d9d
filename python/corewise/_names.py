"""Between a user's vertices and the ids of a store, which are 64-bit integers or text."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._inputs.ids import one_id
from .errors import UsageError

# The columns of results that hold vertices.
VERTEX_COLUMNS = {"vertex", "source", "target", "component", "community", "parent"}


def _holds_vertices(name: str) -> bool:
    """In a table of several programs, a name may have its program's before it."""
    return name.rpartition("_")[2] in VERTEX_COLUMNS


def _with_gaps(columns: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """A name with a question mark tells which cells of the column of that name are there. The others become `None`."""
    for name in [name for name in columns if name.endswith("?")]:
        cells = columns[name[:-1]] = columns[name[:-1]].astype(object)
        cells[columns.pop(name) == 0] = None
    return columns


def _array(column: Any) -> NDArray[Any]:
    return np.array(column, object) if isinstance(column, list) else np.asarray(column)


class Names:
    """The store holds the user's own ids."""

    def spell(self, vertex: Hashable) -> str:
        try:
            return str(one_id(vertex))
        except ValueError as problem:
            raise UsageError(str(problem)) from None

    def spell_all(self, vertices: Any) -> list[str]:
        """The same for none, for one, or for those of a list, a set or an array. A tuple is one vertex."""
        if isinstance(vertices, Hashable) and not isinstance(vertices, range):
            return [] if vertices is None else [self.spell(vertices)]
        spelled = [self.spell(vertex) for vertex in vertices]
        if not spelled:
            raise UsageError("a list of vertices needs at least one")
        return spelled

    def admit(self, vertex: Hashable) -> str:
        """The same for a vertex that may be new."""
        return self.spell(vertex)

    def spell_end(self, vertex: Hashable, end: int) -> str:
        """The same for the source of an edge, which is end 0, or for its target."""
        return self.admit(vertex)

    def restore(self, ids: NDArray[Any]) -> NDArray[Any]:
        return ids

    def columns(self, names: Sequence[str], raw: Sequence[Any]) -> dict[str, NDArray[Any]]:
        """Names the engine's columns, of which there may be fewer, and puts the user's vertices in them."""
        named = zip(names, map(_array, raw), strict=False)
        return _with_gaps({name: self.restore(array) if _holds_vertices(name) else array for name, array in named})


class Sides(Names):
    """The graph has two sides. A vertex is `(side, id)` or `"side:id"`, but the ends of an edge are bare ids."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = np.array(names, object)

    def spell(self, vertex: Hashable) -> str:
        if isinstance(vertex, tuple) and len(vertex) == 2:
            return f"{vertex[0]}:{super().spell(vertex[1])}"
        return super().spell(vertex)

    def spell_end(self, vertex: Hashable, end: int) -> str:
        if isinstance(vertex, tuple) and len(vertex) == 2:
            if vertex[0] != self._names[end]:
                raise UsageError(
                    f"an edge runs from {self._names[0]!r} to {self._names[1]!r}, and {vertex!r} is at the other end"
                )
            vertex = vertex[1]
        return super().spell(vertex)

    def columns(self, names: Sequence[str], raw: Sequence[Any]) -> dict[str, NDArray[Any]]:
        """`vertex` is followed by `side`. A label may be on either side, so it is spelled as `side:id`."""
        columns = {}
        for name, column in zip(names, raw, strict=False):
            ids, numbers = column if isinstance(column, tuple) else (column, b"")
            columns[name], sides = _array(ids), self._names[np.frombuffer(numbers, np.uint8)]
            if name == "vertex":
                columns["side"] = sides
            elif _holds_vertices(name) and name not in ("source", "target"):
                columns[name] = sides + ":" + columns[name].astype(str).astype(object)
        return _with_gaps(columns)


class Nodes(Names):
    """The store holds positions in a list of nodes that could not be ids, such as tuples."""

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        self._positions = {node: position for position, node in enumerate(nodes)}

    def spell(self, vertex: Hashable) -> str:
        if vertex not in self._positions:
            raise UsageError(f"{vertex!r} is not a vertex of the graph")
        return str(self._positions[vertex])

    def admit(self, vertex: Hashable) -> str:
        return str(self._positions.setdefault(vertex, len(self._positions)))

    def restore(self, ids: NDArray[Any]) -> NDArray[Any]:
        nodes: NDArray[Any] = np.fromiter(self._positions, object, len(self._positions))[ids]
        return nodes
