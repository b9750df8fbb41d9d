"""What is asked of a table itself, and not of a store: its rows in a core, and its cores over time."""

import datetime
import operator
from collections.abc import Hashable, Sequence
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._graph import Direction, core_keywords
from ._inputs.files import as_files, is_frame, rows_of
from ._names import Names, Sides
from ._reading import Reading, for_engine, pass_on_warnings
from ._report import Report
from ._settings import ProgressChoice, Settings, StrPath, absolute, check_counts
from ._table import Table
from .errors import UsageError

Span: TypeAlias = str | float | datetime.timedelta
BILLION = 10**9


def filter(
    table: Any,
    out: StrPath | None = None,
    *,
    core: int | Sequence[int],
    count: Literal["neighbors", "rows"] = "neighbors",
    memory: int | str | None = None,
    threads: int | None = None,
    tmp: StrPath | None = None,
    progress: ProgressChoice = None,
    **reading: Unpack[Reading],
) -> Any:
    """The rows of a table whose two ends are both in a core, with every column and in their order.

    Args:
        table: A path or a list of paths, to text or Parquet; or a frame of pandas, Polars or Arrow.
        out: For files, the file to write. Text stays as it is byte for byte, and Parquet stays Parquet.
        core: The neighbours that a vertex needs. A pair asks one number of each side, and implies `two_mode`.
        count: With `"rows"`, a pair that has several rows counts once for each.
        memory, threads, tmp, progress, columns, where, two_mode and others: As for `corewise.shard`.

    Returns:
        For a frame, one of the same kind. For files, a dict with `rows`, `rows_kept`, `vertices_kept` and more.
    """
    settings, options = Settings.of(memory, threads, tmp, progress), for_engine(reading)
    least = [operator.index(k) for k in (core if isinstance(core, Sequence) else [core])]
    if len(least) not in (1, 2) or min(least) < 0:
        raise UsageError("core is a number of neighbours, or a pair with one for each side")
    if count not in ("neighbors", "rows"):
        raise UsageError(f"count cannot be {count!r}; the choices are neighbors, rows")
    if is_frame(table) == (out is not None):
        raise UsageError("the rows of files go to a file, which out must name; those of a frame are returned")
    call = settings.call()
    with as_files(table, settings.tmp, numbered=True) as files, call.show:
        kept = files[0].with_stem("kept") if out is None else absolute(out)
        stats = _native.filter(files, kept, (least[0], [*least, None][1]), count == "rows", options, call)
        pass_on_warnings(stats)
        return rows_of(table, kept) if out is None else stats


def cores_over_time(
    table: Any,
    *,
    time: str,
    every: Span,
    window: Span | None = None,
    degree: Direction | Literal["weighted"] | None = None,
    only: Hashable | list[Hashable] = None,
    top: int | None = None,
    memory: int | str | None = None,
    threads: int | None = None,
    tmp: StrPath | None = None,
    progress: ProgressChoice = None,
    **reading: Unpack[Reading],
) -> Table:
    """The core numbers of a table at every step, as `until`, `vertex` and `core`.

    A step has only the vertices of its own rows.

    Args:
        table: A path, a list of paths, or a frame of pandas, Polars or Arrow.
        time: The column of the times: dates, which are in UTC unless they have a zone, or plain numbers.
        every: The length of a step, such as `"12h"`, `"7d"` or `"1mo"`, a `timedelta`, or a plain number.
        window: The length of time before `until` whose rows a step has. By default it has all earlier rows.
        degree, only, top: As for `Graph.cores`, in each step.
        memory, threads, tmp, progress, columns, where, two_mode and others: As for `corewise.shard`.
    """
    settings, options = Settings.of(memory, threads, tmp, progress), for_engine(reading)
    check_counts(0, top=top)
    cores = core_keywords(degree), degree == "weighted", (Sides(()).spell_all(only), top)
    call = settings.call()
    with as_files(table, settings.tmp) as files, call.show:
        periods, sides, stats = _native.cores_over_time(files, _steps(time, every, window), cores, options, call)
    pass_on_warnings(stats)
    steps = [(Sides(sides) if sides else Names()).columns(["vertex", "core"], raw) for _, _, (raw, _) in periods]
    ends = _ends([end for end, _, _ in periods], any(is_date for _, is_date, _ in periods))
    names = ["vertex", *(["side"] if sides else []), "core"]
    columns = {name: _joined([step[name] for step in steps]) for name in names}
    return Table(
        {"until": np.repeat(ends, [len(step["core"]) for step in steps]), **columns}, stats | {"steps": len(steps)}
    )


def report_over_time(
    table: Any,
    *,
    time: str,
    every: Span,
    window: Span | None = None,
    title: str = "The cores over time",
    memory: int | str | None = None,
    threads: int | None = None,
    tmp: StrPath | None = None,
    progress: ProgressChoice = None,
    **reading: Unpack[Reading],
) -> Report:
    """Pictures of how the highest core and the shells change, the vertices that rose most, and the last step.

    The keywords are those of `cores_over_time`.
    """
    settings, options = Settings.of(memory, threads, tmp, progress), for_engine(reading)
    call = settings.call()
    with as_files(table, settings.tmp) as files, call.show:
        (page, figures), stats = _native.report_over_time(files, _steps(time, every, window), title, options, call)
    pass_on_warnings(stats)
    return Report(page, dict(figures))


def _steps(time: str, every: Span, window: Span | None) -> tuple[str, str, str | None]:
    return str(time), _spell(every), None if window is None else _spell(window)


def _spell(span: Span) -> str:
    """A `timedelta` gets its largest whole unit, to which the start of the first step is rounded down."""
    if not isinstance(span, datetime.timedelta):
        return str(span)
    units = {"d": 86400, "h": 3600, "m": 60}
    seconds = span.total_seconds()
    return next(
        (f"{int(seconds) // size}{unit}" for unit, size in units.items() if seconds % size == 0), f"{seconds:f}s"
    )


def _ends(billionths: list[int], are_dates: bool) -> NDArray[Any]:
    if are_dates:
        return np.array([end // 1000 for end in billionths], "datetime64[us]")
    is_whole = all(end % BILLION == 0 for end in billionths)
    return np.array([end // BILLION if is_whole else end / BILLION for end in billionths])


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    # NumPy would make floats of signed and unsigned together, and only ids that are not negative are unsigned.
    if any(part.dtype == np.uint64 for part in parts):
        parts = [part.astype(np.uint64) for part in parts]
    return np.concatenate(parts) if parts else np.array([], np.int64)
