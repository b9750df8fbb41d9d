"""A SciPy sparse matrix: each row is a vertex, and each stored entry an edge.

In a two-mode graph, the rows are the first side and the columns the second.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from ..errors import InputError, UsageError
from .batches import ROWS, Chunk, Source, Wanted, edge_batches, vertex_batches


def read(matrix: Any, wanted: Wanted) -> Source:
    if wanted.columns is not None or wanted.weight is not None:
        raise UsageError("a matrix has no named columns; leave out columns and weight")
    if matrix.ndim != 2 or (matrix.shape[0] != matrix.shape[1] and not wanted.two_mode):
        raise InputError(
            f"an adjacency matrix is square, and this one has the shape {matrix.shape}; "
            "if its rows and its columns are different vertices, pass two_mode=True"
        )
    weighted = wanted.reads_weights
    if matrix.format not in ("coo", "csr", "csc"):
        is_padded, matrix = matrix.format in ("bsr", "dia"), matrix.tocsr(copy=True)
        if is_padded:
            # Blocks and diagonals are filled up with zeros, which are no entries.
            matrix.eliminate_zeros()
    if weighted and not matrix.has_canonical_format:
        # To SciPy, entries in one place are their sum.
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
    chunks = (chunk[: 2 + weighted] for chunk in _entries(matrix))
    vertices = (vertex_batches(range(matrix.shape[side]), side) for side in range(1 + wanted.two_mode))
    return Source(chain(edge_batches(chunks, wanted), *vertices), matrix.nnz, weighted)


def _entries(matrix: Any) -> Iterator[Chunk]:
    if matrix.format == "coo":
        yield [matrix.row, matrix.col, matrix.data]
        return
    for start in range(0, matrix.nnz, ROWS):
        stop = min(start + ROWS, matrix.nnz)
        # With the type of the pointers, the search does not convert all of them.
        major = np.searchsorted(matrix.indptr, np.arange(start, stop, dtype=matrix.indptr.dtype), "right") - 1
        ends = [major, matrix.indices[start:stop]]
        yield [*(ends if matrix.format == "csr" else reversed(ends)), matrix.data[start:stop]]
