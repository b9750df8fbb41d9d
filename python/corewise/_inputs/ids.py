"""Turns a column of any library into ids or weights, or names the first row that is none."""

import math
import sys
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .libraries import is_a

MISSING = 'a value is missing; missing="skip" drops the rows that lack an end'


class Packed(NamedTuple):
    """Strings as Arrow holds them, which spares making an object of each."""

    utf8: NDArray[np.uint8]
    ends: NDArray[np.int64]


Ids: TypeAlias = NDArray[np.int64] | NDArray[np.uint64] | list[str] | Packed


class BadCell(Exception):
    def __init__(self, row: int, problem: str) -> None:
        self.row = row
        self.problem = problem


def one_id(value: object) -> int | str:
    """Raises `ValueError` for what cannot be an id."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, float | np.floating) and not math.isnan(value):
        if not float(value).is_integer():
            raise ValueError(f"the id {value} is no whole number")
        if abs(int(value)) >= _exact_below(np.asarray(value).dtype):
            raise ValueError(f"the id {value} is a float so large that it may have been rounded; use integers")
        return int(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64):
        if not -(2**63) <= int(value) < 2**64:
            raise ValueError(f"the id {value} needs more than 64 bits; convert the ids to text")
        return int(value)
    if value is None or isinstance(value, float | np.floating) or is_a(value, "pandas.api.typing", "NAType"):
        raise ValueError(MISSING)
    raise ValueError(f"an id is an integer or a string, and {value!r:.80} is of the type {type(value).__name__}")


def as_ids(column: Any) -> Ids:
    plain = _plain(column)
    if isinstance(plain, Packed):
        return plain
    if isinstance(plain, list):
        return _from_objects(plain)
    if plain.dtype.kind == "f":
        is_exact = (plain == np.trunc(plain)) & (np.abs(plain) < _exact_below(plain.dtype))
        return plain.astype(np.int64) if is_exact.all() else _from_objects(list(plain))
    if plain.dtype.kind in "iu":
        return np.require(plain, np.int64 if plain.dtype.kind == "i" else np.uint64, ["C", "A"])
    # Dates must stay what they are, and `tolist` would make integers of some.
    return _from_objects(plain.tolist() if plain.dtype.kind in "OUT" else list(plain))


def as_weights(column: Any) -> NDArray[np.float64]:
    plain = _plain(column)
    if isinstance(plain, Packed):
        raise BadCell(0, "the weights are text; convert them to numbers")
    if isinstance(plain, np.ndarray) and plain.dtype.kind in "biuf":
        return np.require(plain, np.float64, ["C", "A"])
    for row, weight in enumerate(plain):
        if isinstance(weight, str | bytes | np.complexfloating | np.datetime64) or not hasattr(weight, "__float__"):
            raise BadCell(row, MISSING if weight is None else f"the weight {weight!r:.80} is not a number")
    return np.array(plain, np.float64)


def _exact_below(dtype: np.dtype[Any]) -> int:
    return 1 << min(int(np.finfo(dtype).nmant) + 1, 63)


def _from_objects(values: list[Any]) -> Ids:
    kinds = set(map(type, values))
    if kinds == {str}:
        return values
    if kinds == {int} and min(values) >= -(2**63) and max(values) < 2**63:
        return np.array(values, np.int64)
    ids: list[Any] = []
    for row, value in enumerate(values):
        try:
            ids.append(one_id(value))
        except ValueError as problem:
            raise BadCell(row, str(problem)) from None
        if isinstance(ids[-1], str) != isinstance(ids[0], str):
            raise BadCell(row, "some ids are numbers and some are text; convert them to one kind")
    if isinstance(ids[0], str):
        return ids
    if min(ids) < 0 and max(ids) >= 2**63:
        raise BadCell(ids.index(max(ids)), "some ids are negative and some need all 64 bits; convert them to text")
    return np.array(ids, np.int64) if max(ids) < 2**63 else np.array(ids, np.uint64)


def _plain(column: Any) -> NDArray[Any] | list[Any] | Packed:
    """Nulls are looked for first, since on the way to NumPy they would turn integers into floats."""
    if isinstance(column, range):
        return np.arange(column.start, column.stop, column.step) if abs(column.stop) < 2**63 else list(column)
    if isinstance(column, list | tuple):
        return list(column)
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        return _from_arrow(column)
    has_arrow = sys.modules.get("pyarrow") is not None
    if is_a(column, "pandas", "Series", "Index"):
        _refuse_missing(column.isna())
        if has_arrow and column.dtype.kind in "OU" and hasattr(column.array, "__arrow_array__"):
            return _from_arrow(column.array.__arrow_array__())
    elif is_a(column, "polars", "Series"):
        _refuse_missing(column.is_null().to_numpy())
        if has_arrow and column.dtype == sys.modules["polars"].String:
            return _from_arrow(column.to_arrow())
        if not (column.dtype.is_float() or column.dtype.is_integer()) or "128" in str(column.dtype):
            return list(column.to_list())
    elif is_a(column, "numpy.ma", "MaskedArray"):
        _refuse_missing(np.ma.getmaskarray(column))
    array = np.asarray(column)
    if array.ndim != 1:
        raise BadCell(0, f"a column has {array.ndim} dimensions, and must have one")
    return array


def _from_arrow(column: Any) -> NDArray[Any] | Packed:
    import pyarrow as pa

    def as_large(strings: Any) -> Any:
        return strings.cast(pa.large_string()) if strings.type in (pa.string(), pa.string_view()) else strings

    if isinstance(column, pa.ChunkedArray):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if pa.types.is_dictionary(column.type):
        words = column.dictionary
        column = (as_large(words) if words.type == pa.string_view() else words).take(column.indices)
    if column.null_count:
        _refuse_missing(column.is_null().to_numpy(zero_copy_only=False))
    column = as_large(column)
    if column.type != pa.large_string():
        return np.asarray(column.to_numpy(zero_copy_only=False))
    _, offsets, utf8 = column.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset)
    return Packed(np.frombuffer(utf8 or b"", np.uint8)[bounds[0] : bounds[-1]], bounds[1:] - bounds[0])


def _refuse_missing(is_missing: Any) -> None:
    if is_missing.any():
        raise BadCell(int(np.asarray(is_missing).argmax()), MISSING)
