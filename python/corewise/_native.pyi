from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, final

from ._inputs.batches import Batch
from ._settings import Call

__all__ = [
    "LEAST_MEMORY",
    "LONGEST_ID",
    "VERSION",
    "Analyses",
    "Temporary",
    "Updater",
    "choose_columns",
    "cores_over_time",
    "filter",
    "report_over_time",
    "shard",
]

VERSION: str
LEAST_MEMORY: int
LONGEST_ID: int

# Columns, each a list of strings or an object with an array interface, and the figures of the run.
# Ids that have sides come as a pair: the column, and a byte for the side of each.
_Table: TypeAlias = tuple[list[Any], dict[str, Any]]

# The ids whose rows are wanted, and the number of the highest rows that are.
_Picking: TypeAlias = tuple[list[str], int | None]
# The column of the times, the length of a step, and that of a window.
_Steps: TypeAlias = tuple[str, str, str | None]
_Pictures: TypeAlias = tuple[str, list[tuple[str, str]]]

def filter(
    files: Sequence[Path],
    out: Path,
    least: tuple[int, int | None],
    counts_rows: bool,
    options: Mapping[str, object],
    call: Call,
) -> dict[str, Any]: ...
def cores_over_time(
    files: Sequence[Path],
    steps: _Steps,
    cores: tuple[Mapping[str, object], bool, _Picking],
    options: Mapping[str, object],
    call: Call,
) -> tuple[list[tuple[int, bool, _Table]], list[str] | None, dict[str, Any]]: ...
def report_over_time(
    files: Sequence[Path], steps: _Steps, title: str, options: Mapping[str, object], call: Call
) -> tuple[_Pictures, dict[str, Any]]: ...
def shard(
    edges: tuple[Iterator[Batch], int | None, Sequence[str] | None] | Sequence[Path],
    folder: Path | None,
    options: Mapping[str, object],
    call: Call,
) -> tuple[Temporary | None, dict[str, Any]]: ...
def choose_columns(
    names: Sequence[str],
    first_cells: Sequence[Sequence[str]],
    first_level: int,
    weighted: bool,
    weight: str | None,
    two_mode: bool,
    sides: Sequence[str] | None,
) -> tuple[list[int], list[str]]: ...

@final
class Temporary:
    @property
    def folder(self) -> Path: ...
    def remove(self) -> None: ...

@final
class Analyses:
    def __new__(cls, folder: Path, call: Call) -> Analyses: ...
    def info(self) -> dict[str, Any]: ...
    def remembered(self) -> list[tuple[str, str]]: ...
    def verify(self) -> None: ...
    def cores(self, tuning: Mapping[str, object]) -> _Table: ...
    def weighted_cores(self, tuning: Mapping[str, object]) -> _Table: ...
    def onion_layers(self, tuning: Mapping[str, object]) -> _Table: ...
    def some_cores(self, tuning: Mapping[str, object], kind: Sequence[bool], rows: _Picking) -> _Table: ...
    def order(self, algorithm: str) -> _Table: ...
    def program(
        self, name: str, keywords: dict[str, Any], spell: Callable[[Any], list[str]], rows: _Picking | None
    ) -> dict[str, Any]: ...
    def own_program(self, runner: object, reads: str, executor: str, limit: int | None) -> _Table: ...
    def extract(self, keywords: Mapping[str, object], with_vertices: bool) -> tuple[float, _Table]: ...
    def hierarchy(self) -> _Table: ...
    def report(self, title: str) -> _Pictures: ...

@final
class Updater:
    def __new__(cls, folder: Path, algorithm: str, order: str, duplicates: str | None, call: Call) -> Updater: ...
    def change(self, inserts: bool, source: str, target: str, weight: float | None) -> None: ...
    def change_all(self, inserts: bool, batch: Batch) -> None: ...
    def change_by_file(self, inserts: bool, file: Path, options: Mapping[str, object]) -> dict[str, Any]: ...
    def preview(self) -> _Table: ...
    def core(self, id: str) -> int | None: ...
    def commit(self, compacts: bool) -> _Table: ...
    def rollback(self) -> None: ...
    def close(self) -> None: ...
