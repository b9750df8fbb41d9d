"""Vertex programs of your own, which work on NumPy arrays of many vertices at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._names import Names
from .errors import UsageError


@dataclass
class Start:
    """Some vertices before the first iteration. Each array has an item for each."""

    ids: NDArray[Any]
    """Their ids."""
    sides: NDArray[Any] | None
    """In a two-mode graph, the name of the side of each."""
    numbers: NDArray[np.int64]
    """Their places in the store, from 0 to below the number of vertices, by which a `Batch` knows them."""
    ranks: NDArray[np.int64]
    """How many vertices have a lower id, which is each one's row in the result."""
    degrees: NDArray[np.int64]
    """The number of neighbours of each, whichever way its edges run."""

    def __len__(self) -> int:
        return len(self.numbers)


class Neighbors:
    """Something for each edge of the vertices of a batch, end to end."""

    def __init__(self, ends: NDArray[np.int64], values: NDArray[Any], weights: NDArray[np.float64]) -> None:
        self.offsets: NDArray[np.int64] = np.concatenate([[0], ends])
        """Those of the vertex `i` are `[offsets[i] : offsets[i + 1]]`, in the order of the other ends' numbers."""
        self.values = values
        """The value of the vertex at the other end, or in an `EdgeProgram` that of the edge."""
        if len(weights):
            self.weights = weights

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """The weight of each edge. In a graph without weights, that is 1."""
        return np.ones(len(self.values))

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        """How many each vertex has."""
        return self.offsets[1:] - self.offsets[:-1]

    def spread(self, items: ArrayLike) -> NDArray[Any]:
        """Repeats an item of each vertex for each of its edges."""
        return np.repeat(items, self.counts)

    def reduce(self, operation: np.ufunc, items: ArrayLike | None, default: Any) -> NDArray[Any]:
        """Combines the `items` of each vertex's edges, or else their `values`. A vertex without any gets `default`."""
        items = self.values if items is None else np.asarray(items)
        if items.shape != self.values.shape:
            raise UsageError(f"expected an item for each of {len(self.values)} edges, and got the shape {items.shape}")
        if self.counts.all():
            found = operation.reduceat(items, self.offsets[:-1])
            return np.asarray(found, np.result_type(found, default))
        found = operation.reduceat(items, self.offsets[:-1][self.counts > 0])
        results = np.full(len(self.counts), default, np.result_type(found, default))
        results[self.counts > 0] = found
        return results

    def _extreme(self, items: ArrayLike | None, is_greatest: bool) -> Any:
        dtype = (self.values if items is None else np.asarray(items)).dtype
        if dtype.kind in "iu":
            return dtype.type(np.iinfo(dtype).max if is_greatest else np.iinfo(dtype).min)
        return np.inf if is_greatest else -np.inf

    def sum(self, items: ArrayLike | None = None) -> NDArray[Any]:
        """For each vertex, the sum of the `items` of its edges, or else of their `values`."""
        return self.reduce(np.add, items, 0)

    def min(self, items: ArrayLike | None = None, *, default: Any = None) -> NDArray[Any]:
        """The same for the least. A vertex without edges gets `default`, or else the greatest value of the type."""
        return self.reduce(np.minimum, items, self._extreme(items, True) if default is None else default)

    def max(self, items: ArrayLike | None = None, *, default: Any = None) -> NDArray[Any]:
        """The same for the greatest."""
        return self.reduce(np.maximum, items, self._extreme(items, False) if default is None else default)


class Batch:
    """Some vertices that are to be updated. Its arrays are yours to change and to keep."""

    def __init__(self, iteration: int, columns: Sequence[NDArray[Any]], seen: Neighbors, outward: Neighbors | None):
        self.iteration = iteration
        """The iteration that is running, from 0."""
        self.numbers: NDArray[np.int64] = columns[0]
        """Their places in the store."""
        self.values: NDArray[Any] = columns[1]
        """Their values."""
        self.out_degrees: NDArray[np.int64] = columns[2]
        """The number of edges out of each."""
        self.out_weights: NDArray[np.float64] = columns[3]
        """The sum of the weights of those."""
        self.neighbors = seen
        """The neighbours that the program `reads`, or in an `EdgeProgram` the in-edges."""
        self._outward = outward
        self._wakes = np.zeros(len(self.numbers), np.uint8)

    def __len__(self) -> int:
        return len(self._wakes)

    @property
    def out_edges(self) -> Neighbors:
        """In an `EdgeProgram`, the out-edges. Change or assign their `values` to write them."""
        if self._outward is None:
            raise UsageError("only an EdgeProgram has values on its edges")
        return self._outward

    def wake(self, where: ArrayLike = True) -> None:
        """Has the next iteration update these vertices again, or those for which `where` is true."""
        self._wakes |= np.asarray(where, np.bool_)

    def wake_neighbors(self, where: ArrayLike = True) -> None:
        """The same for the vertices that see their values, or in an `EdgeProgram` their out-edges."""
        self._wakes |= np.asarray(where, np.bool_) * np.uint8(2)


class Iteration:
    """An iteration that has just ended."""

    def __init__(self, number: int, woken: int) -> None:
        self.number = number
        """From 0."""
        self.woken = woken
        """How many vertices its updates have woken."""
        self._stops = self._wakes_all = False

    def wake_all(self) -> None:
        """Has the next iteration update every vertex."""
        self._wakes_all = True

    def stop(self) -> None:
        """Ends the run."""
        self._stops = True


class VertexProgram:
    """A program in which each vertex has a value and reads those of its neighbours. Pass one to `Graph.run`.

    The first iteration updates every vertex, and each later one those that were woken. The run ends when none were.
    An update sees the values as they were when its iteration began.
    """

    dtype: DTypeLike = np.float64
    """The type of a value, which must take 8 bytes."""
    reads: Literal["in", "out", "both"] = "in"
    """Whose values a vertex sees in a directed graph: of those with an edge to it, from it, or either."""
    name = "value"
    """The column of the result."""

    def start(self, vertices: Start) -> ArrayLike:
        """The values of some vertices before the first iteration, or one value for all. By default they are 0."""
        return np.zeros(len(vertices), self.dtype)

    def update(self, batch: Batch) -> ArrayLike | None:
        """The new values of some vertices, or `None` to keep `batch.values`."""
        raise NotImplementedError(f"{type(self).__name__} needs a method update")

    def after_iteration(self, iteration: Iteration) -> None:
        """Is called after each iteration."""


class EdgeProgram(VertexProgram):
    """A program in which each edge has a value too, which starts as 0. Its source writes it, and both ends read it.

    An undirected edge is two edges, one each way. It runs on sliding windows, with all values on disk.
    """

    edge_dtype: DTypeLike = np.float64
    """The type of the value of an edge, which must take 8 bytes."""


def _checked(dtype: DTypeLike, name: str) -> np.dtype[Any]:
    found: np.dtype[Any] = np.dtype(dtype)
    if found.itemsize != 8 or found.hasobject:
        raise UsageError(f"{name} must be a type of 8 bytes, such as float64 or int64, and it is {found}")
    return found


def _bytes(items: ArrayLike, count: int, dtype: np.dtype[Any], what: str) -> bytes:
    array = np.asarray(items)
    if array.shape not in ((count,), ()):
        raise UsageError(f"{what} must have {count} items, and has the shape {array.shape}")
    if not np.can_cast(array.dtype, dtype, "same_kind") and not (array.dtype.kind == "i" and dtype.kind == "u"):
        raise UsageError(f"{what} must be of the type {dtype}, and is of {array.dtype}")
    return (array.astype(dtype, copy=False) if array.shape else np.full(count, array, dtype)).tobytes()


class Runner:
    """Stands between the engine's bits and a program's arrays."""

    def __init__(self, program: VertexProgram, names: Names) -> None:
        self._program, self._names = program, names
        self.dtype = _checked(program.dtype, "dtype")
        self.edge_dtype = _checked(program.edge_dtype, "edge_dtype") if isinstance(program, EdgeProgram) else None
        if program.reads not in ("in", "out", "both"):
            raise UsageError(f"reads cannot be {program.reads!r}; the choices are in, out, both")
        if program.name in ("vertex", "side"):
            raise UsageError(f"name cannot be {program.name!r}, which the result has already")
        self.reads = program.reads if self.edge_dtype is None else "edges"

    def start(self, ids: Any, columns: Sequence[Any]) -> bytes:
        named = self._names.columns(["vertex"], [ids])
        vertices = Start(named["vertex"], named.get("side"), *map(np.asarray, columns))
        return _bytes(self._program.start(vertices), len(vertices), self.dtype, "the result of start")

    def update(
        self, iteration: int, columns: Sequence[Any], seen: Sequence[Any], outward: Sequence[Any]
    ) -> tuple[bytes, bytes, bytes]:
        def typed(raw: Sequence[Any], *types: DTypeLike) -> list[NDArray[Any]]:
            return [np.asarray(column).view(dtype) for column, dtype in zip(raw, types, strict=True)]

        types = (np.int64, self.dtype if self.edge_dtype is None else self.edge_dtype, np.float64)
        out_edges = None if self.edge_dtype is None else Neighbors(*typed(outward, *types))
        own = typed(columns, np.int64, self.dtype, np.int64, np.float64)
        batch = Batch(iteration, own, Neighbors(*typed(seen, *types)), out_edges)
        count, edges = len(batch), 0 if out_edges is None else len(out_edges.values)
        values = self._program.update(batch)
        written = b"" if out_edges is None else _bytes(out_edges.values, edges, types[1], "out_edges.values")
        new = _bytes(batch.values if values is None else values, count, self.dtype, "the result of update")
        return new, written, batch._wakes.tobytes()

    def after_iteration(self, number: int, woken: int) -> tuple[bool, bool]:
        iteration = Iteration(number, woken)
        self._program.after_iteration(iteration)
        return iteration._stops, iteration._wakes_all
