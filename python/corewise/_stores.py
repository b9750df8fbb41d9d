"""The two ways to a graph: making a store, and opening one."""

import os
import tempfile
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path
from typing import Any, Literal

from . import _command, _inputs, _native
from ._graph import Graph
from ._inputs.batches import Source, vertex_batches
from ._inputs.files import as_files, is_frame
from ._names import Names, Nodes, Sides
from ._reading import Duplicates, for_engine
from ._scratch import Scratch
from ._settings import ProgressChoice, Settings, StrPath, absolute, check_counts
from ._warn import warn
from .errors import UsageError

SHAPES = {
    "kronecker": ("scale", "edge_factor"),
    "barabasi-albert": ("vertices", "links"),
    "forest-fire": ("vertices", "forward", "backward"),
    "erdos-renyi": ("vertices", "degree"),
    "mesh": ("side", "keep"),
}


def shard(
    edges: Any,
    store: StrPath | None = None,
    *,
    directed: bool | None = None,
    weighted: bool = False,
    duplicates: Duplicates | None = None,
    columns: Sequence[Hashable] | None = None,
    weight: Hashable = None,
    two_mode: bool = False,
    where: str | Sequence[str] | None = None,
    missing: Literal["skip"] | None = None,
    ids: Literal["numbers"] | None = None,
    vertices: Iterable[Any] | None = None,
    force: bool = False,
    shards: int | None = None,
    memory: int | str | None = None,
    threads: int | None = None,
    tmp: StrPath | None = None,
    progress: ProgressChoice = None,
    format: str | None = None,
    member: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    vertex_file: StrPath | None = None,
    labels: bool = False,
) -> Graph:
    """Makes a graph. Loops and repeated edges are dropped, and counted in `Graph.stats`.

    Args:
        edges: A path or a list of paths, in any format that the command line reads. Or a NumPy array with a row for
            each edge; a tuple of columns; a pandas or Polars frame; an Arrow table or stream; a SciPy sparse matrix;
            a NetworkX or igraph graph; or any iterable of pairs, or of arrays and frames, which is read as it comes.
        store: The folder in which to keep the graph. Without one, it lies in scratch space while the `Graph` lives.
        directed: Whether edges run from source to target. By default only where a file or a NetworkX graph says so.
        weighted: Keeps the weights: a third column, a matrix's entries, or the edge attribute `weight`.
        duplicates: Keeps weights, and merges those of a repeated edge by this rule. Without one they must be equal.
        columns: The names of the source, the target and maybe the weight. By default they are found as in a file's
            header. For a NetworkX graph, the one attribute that holds the weight.
        weight: The name of the column or the attribute that holds the weight, which is then kept.
        two_mode: The two ends are different kinds of thing, so user 1 is not item 1. The sides are named after their
            columns. Of a matrix they are the rows and the columns, and in NetworkX the attribute `bipartite`.
        where: Keeps only the rows that satisfy a condition such as `"amount >= 100"`, or all of a list of them.
        missing: `"skip"` drops the rows with an end that is missing, or is a mark such as `"NA"`, and counts them.
        ids: With `"numbers"`, the texts `"7"`, `"7.0"` and `"7e+00"` are one id.
        vertices: Further vertices, which need have no edge. In a two-mode graph, a dict from each side to its ids. With
            files, use `vertex_file`.
        force: Replaces a store that is there already.
        shards: The number of shards. By default it follows from `memory`.
        memory: The most that the engine may add to the process in a call: bytes, or a size such as `"256M"`. By
            default a quarter of what is available.
        threads: The most threads that compute. By default one for each core.
        tmp: The folder for scratch files. By default one that is on a disk.
        progress: Whether long calls draw a bar, which by default they do on a terminal and in a notebook. A function
            is called with each `Progress` instead.
        format, member, header, separator, encoding, vertex_file, labels: For files, as the flags of these names.

    Raises:
        InputError: A row has a missing id, or one that is neither a 64-bit integer nor text. No row is skipped unasked.
    """
    settings = Settings.of(memory, threads, tmp, progress)
    check_counts(1, shards=shards)
    if not isinstance(store, str | os.PathLike | None):
        raise TypeError("the second argument is the store's folder; pass columns as a tuple: shard((sources, targets))")
    for_files = {"format": format, "member": member, "header": header, "separator": separator, "encoding": encoding}
    columns = columns.split(",") if isinstance(columns, str) else columns
    reading: dict[str, Any] = {
        "columns": columns,
        "where": where,
        "two_mode": two_mode,
        "directed": directed,
        "weighted": weighted,
        "weight": weight,
    }
    reading |= {"duplicates": duplicates, "missing": missing, "ids": ids, "vertex_file": vertex_file, "labels": labels}
    options: dict[str, Any] = for_engine(reading | for_files) | {"shards": shards, "force": force}
    wanted = _inputs.Wanted(
        options["weighted"] or duplicates is not None, columns, directed, counts=duplicates == "count"
    )
    wanted.weight, wanted.two_mode, wanted.skips_missing = weight, bool(two_mode), missing is not None
    names, folder, spilled = Names(), None if store is None else absolute(store), ExitStack()
    if options["conditions"] and vertices is not None:
        raise UsageError("where cannot be used with vertices")
    source = (
        spilled.enter_context(as_files(edges, settings.tmp)) if options["conditions"] else _inputs.read(edges, wanted)
    )

    feed: list[Path] | tuple[Any, int | None, tuple[str, str] | None]
    if isinstance(source, list):
        if vertices is not None:
            raise UsageError("vertices goes with edges in memory; with files, use vertex_file")
        feed = source
    else:
        given = [name for name, value in for_files.items() if value is not None]
        if given or vertex_file or labels:
            raise UsageError(f"{[*given, 'labels' if labels else 'vertex_file'][0]} is for files, and these are none")
        if source.nodes is not None:
            if folder or vertices is not None:
                raise UsageError(
                    f"with {'a store' if folder else 'vertices'}, the nodes must be all integers or all strings; "
                    "see networkx.convert_node_labels_to_integers"
                )
            names = Nodes(source.nodes)
        direction = source.directed if directed is None else directed
        options |= {"directed": direction, "weighted": source.weighted, "two_mode": wanted.two_mode}
        if not is_frame(edges):
            # The engine reads no names here. It only has the store remember them.
            options |= {"columns": None, "weight": None}
        feed = _with_vertices(source, wanted, vertices), source.count, wanted.sides

    call = settings.call()
    with spilled, call.show:
        temporary, stats = _native.shard(feed, folder, options, call)
    location = folder if temporary is None else Scratch(temporary)
    assert location is not None
    stats["missing_dropped"] += wanted.missing_dropped
    graph = _with_sides(Graph(location, settings, names, stats))
    for warning in [*stats["warnings"], *(["the input holds no edges"] if graph.vertices == 0 else [])]:
        warn(warning)
    return graph


def open(
    store: StrPath,
    *,
    memory: int | str | None = None,
    threads: int | None = None,
    tmp: StrPath | None = None,
    progress: ProgressChoice = None,
) -> Graph:
    """Opens a store that `shard` or the command line made, under any budget. The keywords are those of `shard`."""
    return _with_sides(Graph(absolute(store), Settings.of(memory, threads, tmp, progress), Names(), {}))


def generate(
    kind: Literal["kronecker", "barabasi-albert", "forest-fire", "erdos-renyi", "mesh"],
    store: StrPath | None = None,
    *,
    seed: int = 1,
    directed: bool = False,
    memory: int | str | None = None,
    threads: int | None = None,
    tmp: StrPath | None = None,
    progress: ProgressChoice = None,
    **shape: float,
) -> Graph:
    """Makes a synthetic graph, as `corewise generate` does. `store`, `directed` and the resources are as for `shard`.

    Args:
        seed: The same seed gives the same graph.
        shape: For `kronecker`, `scale` and `edge_factor`. For `barabasi-albert`, `vertices` and `links`. For
            `forest-fire`, `vertices`, `forward` and `backward`. For `erdos-renyi`, `vertices` and `degree`. For `mesh`,
            `side` and `keep`.
    """
    if kind not in SHAPES:
        raise UsageError(f"kind cannot be {kind!r}; the choices are {', '.join(SHAPES)}")
    for keyword in shape.keys() - SHAPES[kind]:
        raise UsageError(f"{kind} takes {' and '.join(SHAPES[kind])}, and no {keyword}")
    call = Settings.of(memory, threads, tmp, progress).call()
    with tempfile.TemporaryDirectory(prefix="corewise-", dir=call.tmp) as folder:
        edges = Path(folder, "edges.parquet")
        flags = {"seed": seed, "output": edges, "memory": call.memory, "threads": threads, "tmp": call.tmp}
        _command.run(["generate", kind], flags | shape, call.show)
        return shard(edges, store, directed=directed, memory=memory, threads=threads, tmp=tmp, progress=progress)


def _with_sides(graph: Graph) -> Graph:
    """It reads the store, so a path that is none is refused here, and not at the first use."""
    if sides := graph.sides:
        graph._names = Sides(sides)
    return graph


def _with_vertices(source: Source, wanted: _inputs.Wanted, vertices: Any) -> Iterator[Any]:
    if not wanted.two_mode:
        return chain(source.batches, () if vertices is None else vertex_batches(vertices))
    # The columns name the sides, and are only picked for the first batch.
    first = list(islice(source.batches, 1))
    sides = wanted.sides or ("source", "target")
    if vertices is not None and not (isinstance(vertices, Mapping) and set(vertices) <= set(sides)):
        raise UsageError(f"vertices is a dict from the sides {sides[0]!r} and {sides[1]!r} to their ids")
    return chain(
        first, source.batches, *(vertex_batches(ids, sides.index(side)) for side, ids in (vertices or {}).items())
    )
