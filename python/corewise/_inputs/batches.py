"""Cuts columns of any length into the batches that the engine takes, so that no input is ever copied whole."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .ids import BadCell, Ids, as_ids, as_weights
from .missing import without_missing

ROWS = 1 << 15

# The sources, the targets and maybe the weights of some edges, in any library's columns.
Chunk: TypeAlias = Sequence[Any]


class Batch(NamedTuple):
    """Without targets, the sources are vertices of the side with this number."""

    sources: Ids
    targets: Ids | None = None
    weights: NDArray[np.float64] | None = None
    side: int = 0


@dataclass
class Wanted:
    """What the user has said about the edges, and what reading them has settled."""

    weighted: bool
    columns: Sequence[Hashable] | None
    directed: bool | None = None
    # Whether a weight is the number of repeats, and so is not read.
    counts: bool = False
    # Whether a column of weights that is not read is no sign of a mistake.
    may_have_weights: bool = False
    weight: Hashable = None
    two_mode: bool = False
    # The names of the two sides: those of the store, or else of the first columns that have any.
    sides: tuple[str, str] | None = None
    skips_missing: bool = False
    missing_dropped: int = 0

    @property
    def reads_weights(self) -> bool:
        return not self.counts and (self.weighted or len(self.columns or ()) == 3)


@dataclass
class Source:
    """Edges in memory, and what is known of them before they are read."""

    batches: Iterator[Batch]
    count: int | None
    weighted: bool
    directed: bool | None = None
    # If the ids are positions in a list of nodes, that list.
    nodes: list[Hashable] | None = None


def edge_batches(chunks: Iterable[Chunk], wanted: Wanted) -> Iterator[Batch]:
    row = 0
    for chunk in chunks:
        if len({len(column) for column in chunk}) > 1:
            raise InputError(f"the columns of the edges differ in length: {[len(column) for column in chunk]}")
        for columns in zip(*map(_slices, chunk), strict=True):
            count = len(columns[0])
            kept, (sources, targets, *weights) = (
                without_missing(columns) if wanted.skips_missing else (range(count), columns)
            )
            wanted.missing_dropped += count - len(kept)
            try:
                if len(kept):
                    yield Batch(as_ids(sources), as_ids(targets), as_weights(weights[0]) if weights else None)
            except BadCell as bad:
                raise InputError(f"row {row + kept[bad.row]} of the edges: {bad.problem}") from None
            row += count


def vertex_batches(vertices: Iterable[Any], side: int = 0) -> Iterator[Batch]:
    if isinstance(vertices, str):
        raise TypeError("vertices is a collection of ids, not one string")
    row = 0
    for some in _slices(vertices):
        try:
            yield Batch(as_ids(some), side=side)
        except BadCell as bad:
            raise InputError(f"row {row + bad.row} of the vertices: {bad.problem}") from None
        row += len(some)


def _slices(column: Any) -> Iterator[Any]:
    if isinstance(column, Sequence) or hasattr(column, "dtype") or hasattr(column, "null_count"):
        by_position = getattr(column, "iloc", column)
        return (by_position[start : start + ROWS] for start in range(0, len(column), ROWS))
    items = iter(column)
    return iter(lambda: list(islice(items, ROWS)), [])
