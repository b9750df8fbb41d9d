"""Named columns of equal length, and their ways into other libraries."""

import html
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

# The rows that are shown from each end of a long table.
SHOWN = 5
STEP = 1 << 14


class _Row(tuple[Any, ...]):
    """A tuple that has the names of its columns in `_fields`, where `pandas.DataFrame` looks for them."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


class Table:
    """A result, with the columns that the command line prints.

    `table["core"]` is a column as a NumPy array, `len(table)` counts the rows, and iterating gives each as a tuple.
    `stats` tells what the run took: `algorithm`, `accuracy`, `iterations`, `bytes_read` and more.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]], stats: Mapping[str, Any]) -> None:
        self._columns = dict(columns)
        self.stats = dict(stats)

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self._columns)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f"{name!r} is none of the columns {', '.join(self._columns)}; to_dict() goes by vertex")
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        # Python would look among the rows, and find neither.
        raise TypeError(f"cannot tell whether {name!r} means a column or a vertex; look in columns or to_dict()")

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        row = type("Row", (_Row,), {"__slots__": (), "_fields": tuple(self._columns)})
        for start in range(0, len(self), STEP):
            yield from map(row, self._rows(start, start + STEP))

    def to_pandas(self) -> "pandas.DataFrame":
        """A pandas frame with these columns."""
        import pandas

        return pandas.DataFrame(self._columns)

    def to_polars(self) -> "polars.DataFrame":
        """A Polars frame with these columns."""
        import polars

        # From an array of objects, Polars may make opaque objects. From a list, it finds their type.
        return polars.DataFrame({name: it.tolist() if it.dtype == object else it for name, it in self._columns.items()})

    def to_arrow(self) -> "pyarrow.Table":
        """A PyArrow table with these columns."""
        import pyarrow

        return pyarrow.table(self._columns)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        rows = [self.columns, *self._shown()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join([*("  ".join(map(str.rjust, row, widths)) for row in rows), f"[{self._summary()}]"])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        head, body = line("th", self.columns), "".join(line("td", row) for row in self._shown())
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table><p>{html.escape(self._summary())}</p>"

    def _rows(self, start: int, stop: int) -> Iterator[tuple[Any, ...]]:
        return zip(*(column[start:stop].tolist() for column in self._columns.values()), strict=True)

    def _stack(self, names: list[str]) -> NDArray[Any]:
        columns = [self[name] for name in names]
        # NumPy would make floats of signed and unsigned together, and only ids that are not negative are unsigned.
        if any(column.dtype == np.uint64 for column in columns):
            columns = [column.astype(np.uint64) for column in columns]
        return columns[0] if len(columns) == 1 else np.column_stack(columns)

    def _shown(self) -> list[list[str]]:
        def cells(start: int, stop: int) -> list[list[str]]:
            return [
                [f"{it:.6g}" if isinstance(it, float) else str(it) for it in row] for row in self._rows(start, stop)
            ]

        if len(self) <= 4 * SHOWN:
            return cells(0, len(self))
        return [*cells(0, SHOWN), ["..."] * len(self._columns), *cells(len(self) - SHOWN, len(self))]

    def _summary(self) -> str:
        accuracy = self.stats.get("accuracy", "exact")
        return f"{len(self):,} row{'' if len(self) == 1 else 's'}{'' if accuracy == 'exact' else f', {accuracy}'}"
