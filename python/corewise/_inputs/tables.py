"""Edges with a row each: NumPy arrays, tuples of columns, pandas and Polars frames, and Arrow tables and streams."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from .. import _native
from .._table import Table
from .._warn import warn
from ..errors import InputError, UsageError
from .batches import ROWS, Chunk, Wanted
from .libraries import is_a

# So much of a frame shows whether its columns hold what their names suggest.
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 200, 6


def is_table(thing: Any) -> bool:
    if isinstance(thing, tuple):
        # A tuple of tuples is rows, and one of frames is parts.
        return bool(thing) and all(is_series(it) or isinstance(it, list | range) or _is_flat(it) for it in thing)
    if isinstance(thing, np.ndarray):
        # A flat array is one row.
        return thing.ndim > 1 or thing.dtype.names is not None or thing.size == 0
    is_frame = is_a(thing, "pandas", "DataFrame") or is_a(thing, "polars", "DataFrame", "LazyFrame")
    return is_frame or (hasattr(thing, "__arrow_c_stream__") and not is_series(thing))


def is_series(thing: Any) -> bool:
    """Whether it is a column of a frame, which must not pass for a row."""
    kinds = [("pandas", "Series", "Index"), ("polars", "Series"), ("pyarrow", "Array", "ChunkedArray")]
    return any(is_a(thing, *kind) for kind in kinds)


def _is_flat(array: Any) -> bool:
    return getattr(array, "ndim", None) == 1 and not getattr(getattr(array, "dtype", None), "names", None)


def count(table: Any) -> int | None:
    if isinstance(table, tuple):
        return len(table[0])
    return len(table) if isinstance(table, np.ndarray | Table) or getattr(table, "shape", None) else None


def chunks(table: Any, wanted: Wanted) -> Iterator[Chunk]:
    if not is_table(table):
        raise InputError(f"among the arrays or frames of edges is an object of the type {type(table).__name__}")
    if isinstance(table, tuple):
        yield by_position(table, wanted)
    elif isinstance(table, np.ndarray):
        yield from _array(table, wanted)
    elif isinstance(table, Table):
        yield [table[table.columns[at]] for at in _by_name(table.columns, wanted)]
    elif is_a(table, "pandas", "DataFrame"):
        yield _frame(table, wanted)
    elif is_a(table, "polars", "DataFrame"):
        first = [column.head(_SAMPLED_ROWS).to_list() for column in table.get_columns()[:_SAMPLED_COLUMNS]]
        yield [table.to_series(at) for at in _by_name(table.columns, wanted, first)]
    elif is_a(table, "polars", "LazyFrame"):
        names = table.collect_schema().names()
        chosen = [names[at] for at in _by_name(names, wanted)]
        for frame in table.select(list(dict.fromkeys(chosen))).collect_batches(chunk_size=ROWS):
            yield [frame[name] for name in chosen]
    else:
        yield from _stream(table, wanted)


def by_position(columns: Sequence[Any], wanted: Wanted) -> Chunk:
    """A third column that nobody asked for is refused: the rows may be those of a matrix, or stand on their side."""
    if wanted.columns is not None or wanted.weight is not None:
        raise UsageError(
            "columns and weight pick by name, and these columns have none; pass only the two or three that count"
        )
    width = 3 if wanted.reads_weights else 2
    if len(columns) == width or (len(columns) == 3 and (wanted.counts or wanted.may_have_weights)):
        return columns[:width]
    expected = "three columns: source, target and weight" if width == 3 else "two columns, or three with weighted=True"
    raise InputError(f"the edges need {expected}; these have {len(columns)}")


def _array(array: Any, wanted: Wanted) -> Iterator[Chunk]:
    if array.dtype.names:
        yield [array[array.dtype.names[at]] for at in _by_name(array.dtype.names, wanted)]
    elif array.ndim == 2 and array.shape[1] <= 3:
        yield by_position(list((np.asarray(array) if isinstance(array, np.matrix) else array).T), wanted)
    elif array.size:
        raise InputError(
            f"an array needs a row of two or three for each edge, and this one has the shape {array.shape}; "
            "transpose it, or pass an adjacency matrix as scipy.sparse.csr_array(matrix)"
        )


def _frame(frame: Any, wanted: Wanted) -> Chunk:
    """The levels of the index that have names count as further columns."""
    names, width = list(frame.columns), frame.shape[1]
    levels = [level for level, name in enumerate(frame.index.names) if name is not None and name not in names]
    first = [frame.iloc[:_SAMPLED_ROWS, at].tolist() for at in range(min(width, _SAMPLED_COLUMNS))]
    chosen = _by_name(names + [frame.index.names[level] for level in levels], wanted, first, width)
    return [frame.iloc[:, at] if at < width else frame.index.get_level_values(levels[at - width]) for at in chosen]


def _stream(stream: Any, wanted: Wanted) -> Iterator[Chunk]:
    try:
        import pyarrow
    except ImportError as error:
        raise ImportError("reading an Arrow stream needs PyArrow: pip install pyarrow") from error
    # Passing a reader through the C interface would turn the exceptions of its source into Arrow's.
    reader = stream if isinstance(stream, pyarrow.RecordBatchReader) else pyarrow.RecordBatchReader.from_stream(stream)
    chosen = _by_name(reader.schema.names, wanted)
    for batch in reader:
        yield [batch.column(at) for at in chosen]


def _by_name(
    names: Sequence[Hashable], wanted: Wanted, first: Sequence[list[Any]] = (), first_level: int | None = None
) -> list[int]:
    """`first` has the first values of the first columns. The names from `first_level` on are those of an index."""
    chosen = _choose(names, wanted, first, len(names) if first_level is None else first_level)
    ends = names[chosen[0]], names[chosen[1]]
    if wanted.two_mode and wanted.sides is None and isinstance(ends[0], str) and isinstance(ends[1], str):
        wanted.sides = ends[0], ends[1]
    return chosen


def _choose(names: Sequence[Hashable], wanted: Wanted, first: Sequence[list[Any]], first_level: int) -> list[int]:
    width = 3 if wanted.reads_weights else 2
    listed = ", ".join(map(repr, names)) or "none"
    stated = [*(wanted.columns or ()), *([] if wanted.weight is None else [wanted.weight])]
    for name in stated:
        if names.count(name) != 1:
            raise UsageError(f"there is no single column {name!r}; the columns are {listed}")
    if len(stated) > 3:
        raise UsageError("both columns and weight name the weight; leave out one")
    if wanted.columns is not None:
        if len(stated) >= width:
            return [names.index(name) for name in stated[:width]]
        raise UsageError("weights are wanted, so columns or weight must name theirs too")
    if len(names) < width:
        raise InputError(f"the edges need {width} columns, and the columns are {listed}")
    if not all(isinstance(name, str) for name in names[:first_level]) and first_level > 1:
        return list(by_position(range(first_level), wanted))
    weight = None if wanted.weight is None else str(names.index(wanted.weight) + 1)
    spelled = [name if isinstance(name, str) else "value" for name in names]
    cells = (
        [[str(value)[:60].encode(errors="replace").decode() for value in column] for column in first]
        if len(names) > 2
        else []
    )
    chosen, doubts = _native.choose_columns(
        spelled, cells, first_level, wanted.reads_weights, weight, wanted.two_mode, wanted.sides
    )
    for doubt in doubts:
        warn(doubt)
    return chosen
