"""A frame as a file in scratch space, for work that reads other columns than the two ends and the weight."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from .batches import ROWS
from .libraries import is_a

# No guess takes a column of this name for an end or a weight.
ROW_NUMBER = "unnamed_row"


def is_frame(table: Any) -> bool:
    """Whether it is a table with named columns, of pandas, Polars or Arrow."""
    return (
        is_a(table, "pandas", "DataFrame") or is_a(table, "polars", "LazyFrame") or hasattr(table, "__arrow_c_stream__")
    )


@contextmanager
def as_files(table: Any, tmp: Path | None, numbered: bool = False) -> Iterator[list[Path]]:
    """The paths that `table` names, or a file with its rows. If `numbered`, that has the column `ROW_NUMBER` too."""
    if is_frame(table):
        with tempfile.TemporaryDirectory(prefix="corewise-", dir=tmp) as folder:
            yield [_write(table, Path(folder) / "frame.parquet", numbered)]
        return
    paths = table if isinstance(table, list | tuple) else [table]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError(
            f"this needs a path, a list of paths or a frame with named columns, and got {type(table).__name__}"
        )
    yield [Path(path).expanduser() for path in paths]


def rows_of(table: Any, file: Path) -> Any:
    """Those rows of `table` whose numbers are in a `file` that came from `as_files`."""
    if is_a(table, "polars", "DataFrame", "LazyFrame"):
        import polars

        kept = polars.read_parquet(file).drop(ROW_NUMBER)
        return kept.lazy() if is_a(table, "polars", "LazyFrame") else kept
    if file.suffix == ".csv":
        import pandas

        return table.iloc[pandas.read_csv(file, usecols=[ROW_NUMBER])[ROW_NUMBER].to_numpy(np.int64)]
    import pyarrow.parquet

    if is_a(table, "pandas", "DataFrame"):
        return table.iloc[pyarrow.parquet.read_table(file, columns=[ROW_NUMBER])[0].to_numpy()]
    return pyarrow.parquet.read_table(file).drop_columns(ROW_NUMBER)


def _write(table: Any, file: Path, numbered: bool) -> Path:
    if is_a(table, "polars", "DataFrame", "LazyFrame"):
        import polars

        numbers = [polars.int_range(polars.len()).alias(ROW_NUMBER)] if numbered else []
        table.lazy().with_columns(numbers).sink_parquet(file, row_group_size=4 * ROWS)
        return file
    if is_a(table, "pandas", "DataFrame"):
        levels = [name for name in table.index.names if name is not None and name not in table.columns]
        table = (table.reset_index(levels) if levels else table).reset_index(drop=True).rename(columns=str)
        if find_spec("pyarrow") is None:
            (table.assign(**{ROW_NUMBER: np.arange(len(table))}) if numbered else table).to_csv(
                file.with_suffix(".csv"), index=False
            )
            return file.with_suffix(".csv")
    import pyarrow.parquet

    reader, start = pyarrow.RecordBatchReader.from_stream(table), 0
    schema = reader.schema.append(pyarrow.field(ROW_NUMBER, "int64")) if numbered else reader.schema
    with pyarrow.parquet.ParquetWriter(file, schema) as writer:
        for batch in reader:
            numbers, start = [np.arange(start, start + len(batch))] if numbered else [], start + len(batch)
            writer.write_batch(pyarrow.record_batch([*batch.columns, *numbers], schema=schema), 4 * ROWS)
    return file
