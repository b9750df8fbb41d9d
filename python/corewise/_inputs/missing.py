"""Drops the rows in which an end is missing, from columns of any library. Marks such as "NA" are left to the engine."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .libraries import is_a


def without_missing(columns: Sequence[Any]) -> tuple[Any, Sequence[Any]]:
    """The places of the rows that stay, and the columns with those rows alone."""
    is_kept = ~(_is_missing(columns[0]) | _is_missing(columns[1]))
    return np.flatnonzero(is_kept), columns if is_kept.all() else [_filtered(column, is_kept) for column in columns]


def _is_missing(column: Any) -> NDArray[np.bool_]:
    if is_a(column, "pandas", "Series", "Index"):
        return np.asarray(column.isna())
    if is_a(column, "polars", "Series"):
        return np.asarray((column.fill_nan(None) if column.dtype.is_float() else column).is_null())
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        return np.asarray(column.is_null(nan_is_null=True))
    if isinstance(column, np.ndarray) and column.dtype != object:
        is_nan = np.isnan(np.asarray(column)) if column.dtype.kind == "f" else False
        return np.asarray(np.ma.getmaskarray(column) | is_nan)
    return np.fromiter(map(_is_nothing, column), np.bool_, len(column))


def _is_nothing(value: object) -> bool:
    is_nan = isinstance(value, float | np.floating) and bool(np.isnan(value))
    return value is None or is_nan or is_a(value, "pandas.api.typing", "NAType")


def _filtered(column: Any, is_kept: NDArray[np.bool_]) -> Any:
    if is_a(column, "polars", "Series") or is_a(column, "pyarrow", "Array", "ChunkedArray"):
        return column.filter(is_kept)
    if hasattr(column, "dtype"):
        return column[is_kept]
    return [value for value, keeps in zip(column, is_kept, strict=True) if keeps]
