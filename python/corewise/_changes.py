"""Inserting and deleting edges, in transactions."""

import os
from collections.abc import Hashable
from pathlib import Path
from typing import Any, Self, Unpack

from . import _inputs, _native
from ._inputs.files import as_files, is_frame
from ._names import Names, Nodes
from ._reading import Reading, for_engine, pass_on_warnings
from ._results import Commit, Edges
from ._settings import Call
from ._warn import warn
from .errors import UsageError


class Changes:
    """The one writer of a store, as `Graph.update` opens it.

    A `with` block commits at its end, and an exception that leaves it rolls back. Readers see a transaction once it is
    committed, and never a part of it. A change that makes no sense is refused and does nothing. Any other failure, and
    Ctrl-C in the engine, gives up all that is not committed and ends the update.

    The update belongs to the process that began it. In a forked child, the end of the block does nothing, and a
    change or a commit is refused.
    """

    def __init__(
        self,
        graph: object,
        folder: Path,
        names: Names,
        info: dict[str, Any],
        how: tuple[str, str, str | None],
        call: Call,
    ) -> None:
        """`how` is the algorithm, the order and the rule for duplicates. `info` also has what the store remembers."""
        # A temporary store goes when its graph does.
        self._graph = graph
        self._names = names
        self._weighted, self._directed = bool(info["weighted"]), bool(info["directed"])
        self._remembered: dict[str, str] = info["remembered"]
        self._counts = (how[2] or self._remembered.get("duplicates")) == "count"
        self._tmp = call.tmp
        self._sides: tuple[str, str] | None = info["sides"]
        self._show = call.show
        self._process = os.getpid()
        self._is_closed = False
        self._is_committed = False
        with self._show:
            self._updater = _native.Updater(folder, *how, call)
        self._last: Commit | None = None

    @property
    def moved(self) -> Commit:
        """What the last commit did, such as the one at the end of the `with` block."""
        if self._last is None:
            raise UsageError("nothing has been committed yet")
        return self._last

    def insert(self, source: Hashable, target: Hashable, weight: float | None = None) -> None:
        """Inserts an edge, and its ends if they are new. A graph with weights needs one, unless it counts.

        An edge that exists stays. Under a rule for `duplicates`, it merges the weight with its own.
        """
        self._change(True, source, target, weight)

    def delete(self, source: Hashable, target: Hashable) -> None:
        """Deletes an edge, if there is one. Its ends stay."""
        self._change(False, source, target, None)

    def insert_edges(self, edges: Any, **reading: Unpack[Reading]) -> None:
        """Inserts the edges of anything that `corewise.shard` takes. A bad row ends the update.

        A file or a frame is read as the store's own input was, except where keywords such as `columns` and `where` say
        otherwise.
        """
        self._change_all(True, edges, reading)

    def delete_edges(self, edges: Any, **reading: Unpack[Reading]) -> None:
        """The same for deleting them."""
        self._change_all(False, edges, reading)

    def core(self, vertex: Hashable) -> int | None:
        """The core number of a vertex after the changes so far, committed or not, or `None` if there is none such."""
        with self._show:
            return self._updater.core(self._names.admit(vertex))

    def commit(self, *, compact: bool = False) -> Commit:
        """Makes the changes so far durable, all at once. `compact` also folds the journal into the shards."""
        with self._show:
            columns, stats = self._updater.commit(compact)
        self._is_committed = True
        self._last = Commit(self._names.columns(["vertex", "old", "new"], columns), stats)
        for note in stats["notes"]:
            warn(note)
        return self._last

    def preview(self) -> Commit:
        """Tells what a commit would do, and then gives up the changes since the last one."""
        with self._show:
            columns, stats = self._updater.preview()
        self._is_committed = True
        return Commit(self._names.columns(["vertex", "old", "new"], columns), stats)

    def rollback(self) -> None:
        """Gives up the changes since the last commit."""
        with self._show:
            self._updater.rollback()

    def close(self) -> None:
        """Gives up the changes since the last commit, and lets another writer in."""
        self._is_closed = True
        self._updater.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None and not self._is_closed and not self._is_committed and os.getpid() == self._process:
                self.commit()
        finally:
            self.close()

    def _change(self, inserts: bool, source: Hashable, target: Hashable, weight: float | None) -> None:
        with self._show:
            self._updater.change(inserts, self._names.spell_end(source, 0), self._names.spell_end(target, 1), weight)
        self._is_committed = False

    def _change_by_files(self, inserts: bool, files: list[Path], reading: Reading) -> None:
        self._is_committed = False
        for file in files:
            with self._show:
                pass_on_warnings(self._updater.change_by_file(inserts, file, for_engine(reading)))

    def _change_all(self, inserts: bool, edges: Any, reading: Reading) -> None:
        columns, others = reading.get("columns"), reading.keys() - {"columns"}
        is_recalled = self._remembered.keys() & ({"where"} if columns else {"where", "columns", "weight"})
        if others or (is_recalled and is_frame(edges) and not isinstance(edges, Edges)):
            with as_files(edges, self._tmp) as files:
                return self._change_by_files(inserts, files, reading)
        wanted = _inputs.Wanted(inserts and self._weighted, columns, self._directed, self._counts, self._weighted)
        wanted.two_mode, wanted.sides = self._sides is not None, self._sides
        wanted.skips_missing = "missing" in self._remembered
        source = _inputs.read(edges, wanted)
        if isinstance(source, list):
            return self._change_by_files(inserts, source, reading)
        if source.nodes is not None or isinstance(self._names, Nodes):
            raise UsageError("with nodes that are not all integers or all strings, change the edges one by one")
        self._is_committed = False
        try:
            with self._show:
                for batch in source.batches:
                    self._updater.change_all(inserts, batch)
        except BaseException:
            # Some rows have been applied, and must not be committed without the others.
            self._updater.close()
            raise
