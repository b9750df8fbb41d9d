"""A graph in a store, and what can be asked of it."""

import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, TypeVar, cast, overload

import numpy as np

from . import _command
from ._changes import Changes
from ._names import Names
from ._native import Analyses
from ._programs import Runner, VertexProgram
from ._reading import Duplicates
from ._report import Report
from ._results import Comparison, Edges, Hierarchy, Order, Outcome, Subgraph, Values, Walks
from ._scratch import Scratch
from ._settings import Settings, StrPath, absolute, check_counts
from ._warn import warn
from .errors import UsageError

if TYPE_CHECKING:
    import igraph
    import networkx

T = TypeVar("T")
Executor: TypeAlias = Literal["auto", "windows"]
Direction: TypeAlias = Literal["in", "out", "total"]
Level: TypeAlias = float | Literal["max"]

# One vertex, or a list of them.
Vertices: TypeAlias = Hashable | Iterable[Hashable]

EDGE_COLUMNS = ["source", "target", "weight"]
ESTIMATES = ("nimble", "egonet")


def core_keywords(degree: str | None, **tuning: Any) -> dict[str, Any]:
    """As the engine takes them. It is told in another way that a degree is by weight."""
    if degree not in (None, "in", "out", "total", "weighted"):
        raise UsageError(f"degree cannot be {degree!r}; the choices are in, out, total, weighted")
    defaults = {"algorithm": "auto", "max_iterations": None, "parts": None, "thresholds": None}
    return defaults | tuning | {"degree": None if degree == "weighted" else degree}


class Graph:
    """A graph on disk, from `corewise.shard` or `corewise.open`.

    Each call reads the store's last commit, within the graph's `memory`, and holds none of it afterwards. Calls release
    the GIL and stop on Ctrl-C, and any number of threads may make them at once, each with a budget of its own.
    """

    __networkx_backend__ = "corewise"

    def __init__(self, store: Path | Scratch, settings: Settings, names: Names, stats: Mapping[str, Any]) -> None:
        self._store = store
        self._settings = settings
        self._names = names
        self._is_closed = False
        self.stats = dict(stats)
        """What `shard` dropped and guessed: `loops_dropped`, `duplicates_dropped`, `notes` and more."""

    @property
    def path(self) -> Path:
        """The folder of the store, which the command line takes too."""
        if self._is_closed:
            raise UsageError("the graph is closed")
        return self._store.folder if isinstance(self._store, Scratch) else self._store

    @property
    def vertices(self) -> int:
        """The number of vertices."""
        return int(self.info()["vertices"])

    @property
    def edges(self) -> int:
        """The number of edges. In a directed graph, two vertices can have one each way."""
        return int(self.info()["edges"])

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return bool(self.info()["directed"])

    @property
    def weighted(self) -> bool:
        """Whether edges have weights."""
        return bool(self.info()["weighted"])

    @property
    def sides(self) -> tuple[str, str] | None:
        """The names of the two sides, if the graph has two modes. A vertex is then `(side, id)` or `"side:id"`."""
        return cast(tuple[str, str] | None, self.info()["sides"])

    def info(self) -> dict[str, Any]:
        """The figures `vertices`, `edges`, `shards`, `directed`, `weighted` and `sides`, all of one commit."""
        return self._run(Analyses.info)

    def cores(
        self,
        *,
        degree: Direction | Literal["weighted"] | None = None,
        onion: bool = False,
        algorithm: str = "auto",
        max_iterations: int | None = None,
        parts: int | None = None,
        thresholds: Iterable[int] | None = None,
        only: Vertices = None,
        top: int | None = None,
    ) -> Values:
        """The core number of every vertex, as `vertex` and `core`.

        Args:
            degree: Goes by in-degree, out-degree, their sum or the sum of weights, and not by the number of neighbours.
                On a directed graph, NetworkX uses `"total"`.
            onion: Adds the column `layer`: the round of peeling in which a vertex goes, from 1.
            algorithm: `"auto"` is the fastest that fits. The others are `peel`, `psw`, `montresor`, `bz`, `emcore`,
                `semicore`, `semicore-star`, `divide-exact`, `divide-rough`, `shaving`, and the estimates `nimble` and
                `egonet`.
            max_iterations: Stops an iterative algorithm early. If that leaves upper bounds, a warning says so.
            parts, thresholds: How the `divide-` algorithms split the graph.
            only: Keeps the row of this vertex, or those of a list of them.
            top: Keeps so many rows: the highest, and the highest first.
        """
        check_counts(1, max_iterations=max_iterations, parts=parts)
        check_counts(0, top=top)
        if onion and degree == "weighted":
            raise UsageError("onion works with the degrees in, out and total, but not weighted")
        thresholds, rows = None if thresholds is None else list(thresholds), (self._names.spell_all(only), top)
        tuning = core_keywords(
            degree, algorithm=algorithm, max_iterations=max_iterations, parts=parts, thresholds=thresholds
        )
        if rows == ([], None):
            run = (
                Analyses.onion_layers if onion else Analyses.weighted_cores if degree == "weighted" else Analyses.cores
            )
            cores = self._values(lambda store: run(store, tuning), "core", "layer")
        else:
            cores = self._values(
                lambda store: store.some_cores(tuning, [degree == "weighted", bool(onion)], rows), "core", "layer"
            )
        if (accuracy := cores.stats["accuracy"]) != "exact":
            why = f"{algorithm} is an estimate" if algorithm in ESTIMATES else "the run stopped at max_iterations"
            warn(f"these are {accuracy}, not core numbers: {why}")
        return cores

    def order(self, *, algorithm: str = "auto") -> Order:
        """A degeneracy order: no vertex has more neighbours after it than the highest core number.

        The algorithms are `auto`, `peel`, `bz`, `dorder`, `dorder-star` and `levels`, which adds the column `level`.
        """
        columns, stats = self._run(lambda store: store.order(algorithm))
        return Order(self._names.columns(["vertex", "level"], columns), stats)

    def extract(
        self,
        *,
        core: Level | None = None,
        shell: Level | None = None,
        crust: Level | None = None,
        corona: Level | None = None,
        densest: bool = False,
        exact: bool = False,
        truss: Level | None = None,
        clique: bool = False,
        time_limit: float | None = None,
        degree: Direction | Literal["weighted"] | None = None,
        around: Hashable = None,
        hops: int | None = None,
    ) -> Subgraph:
        """A core, shell, crust, corona or truss as NetworkX defines them, or another part of the graph.

        Name one, with its k or `"max"`: `extract(core="max")` is the innermost core, and `extract(core=0)` everything.

        Args:
            densest: The core with the most edges per vertex, or if `exact` the best of all subgraphs.
            clique: A largest clique. After `time_limit` seconds it is the largest so far, and a warning says so.
            degree: As for `cores`. With `"weighted"`, k need not be whole.
            around: Alone, it gives the vertices within `hops` of this one, which is 1 by default. With a core or
                another selection, it gives the part of that which is connected to this vertex.
        """
        levels = {"core": core, "shell": shell, "crust": crust, "corona": corona, "truss": truss}
        levels |= {"densest": 0 if densest else None, "clique": 0 if clique else None}
        if (exact and not densest) or (time_limit is not None and not clique):
            raise UsageError("exact goes with densest, and time_limit with clique")
        given = [(kind, level) for kind, level in levels.items() if level is not None]
        if len(given) > 1 or not (given or around is not None):
            raise UsageError(f"give exactly one of {', '.join(levels)}, or around")
        if (hops is not None and (given or around is None)) or (degree is not None and not given):
            raise UsageError("hops goes with around alone, and degree with a core or another selection")
        check_counts(0, hops=hops)
        kind, level = given[0] if given else (None, "max")
        if isinstance(level, str) and level != "max":
            raise UsageError(f'{kind} cannot be {level!r}; expected a core number, or "max"')
        k = None if isinstance(level, str) else level
        if degree != "weighted":
            check_counts(0, **{str(kind): cast(int | None, k)})
        elif kind not in ("core", "shell", "crust"):
            raise UsageError('degree="weighted" works with core, shell and crust')
        center = None if around is None else self._names.spell(around)
        keywords = {"k": k, "degree": degree, "around": center, "hops": 1 if hops is None else hops}
        keywords |= {"kind": "densest of all" if exact else kind, "time_limit": time_limit}

        def read(with_vertices: bool) -> tuple[list[Any], dict[str, Any]]:
            k, (columns, stats) = self._run(lambda store: store.extract(keywords, with_vertices))
            return columns, stats | {"k": k if degree == "weighted" else int(k)}

        def vertices(columns: list[Any], stats: dict[str, Any]) -> Values:
            return Values(self._names.columns(["vertex", "core"], columns[:2]), stats)

        columns, stats = read(bool(given))
        if "bound" in stats:
            warn(f"the search stopped at time_limit; a larger clique may exist, with at most {stats['bound']} vertices")
        edges = self._names.columns(EDGE_COLUMNS, columns[2:] if given else columns)
        return Subgraph(
            edges,
            vertices(columns, stats) if given else lambda: vertices(*read(True)),
            self.directed,
            self.sides,
            stats,
        )

    def truss(self) -> Edges:
        """The `truss` number of every edge, ignoring direction. In the k-truss, each edge has k - 2 triangles."""
        return cast(Edges, self.run("truss"))

    def hierarchy(self) -> Hierarchy:
        """The tree of connected cores, ignoring direction."""
        raw, stats = self._run(Analyses.hierarchy)
        nodes = dict(zip(["node", "parent", "core", "vertices", "edges"], map(np.asarray, raw[:5]), strict=True))
        nodes["parent"] = np.where(nodes["parent"] == nodes["node"], -1, nodes["parent"])
        return Hierarchy(nodes, Values(self._names.columns(["vertex", "node"], raw[5:]), stats))

    def report(self, title: str | None = None) -> Report:
        """The core structure in pictures, which a notebook shows inline."""
        name = "a graph" if isinstance(self._store, Scratch) else self.path.name
        page, figures = self._run(lambda store: store.report(f"The cores of {name}" if title is None else title))
        return Report(page, dict(figures))

    def compare(
        self,
        algorithms: Sequence[str] | None = None,
        *,
        cold: bool = False,
        repeat: int = 1,
        plot: StrPath | None = None,
        max_iterations: int | None = None,
        parts: int | None = None,
        thresholds: Iterable[int] | None = None,
        program: str | None = None,
        **keywords: Any,
    ) -> Comparison:
        """Runs algorithms of `cores` or `order`, each in a process of its own with the graph's `memory`.

        Args:
            algorithms: By default `psw`, `emcore`, `semicore-star` and `peel`. Exact ones that disagree are an error.
            cold: Keeps the page cache from serving reads.
            repeat: Runs each this often, and gives medians.
            plot: An SVG file in which to draw time, memory and I/O.
            max_iterations, parts, thresholds: As for `cores`.
            program: Compares the executors on this program of `run` instead. It takes its own keywords.
        """
        if keywords and program is None:
            raise TypeError(f"compare() got an unexpected keyword argument {next(iter(keywords))!r}")
        if keywords.get("source") is not None:
            keywords["source"] = self._names.spell(keywords["source"])
        check_counts(1, repeat=repeat, max_iterations=max_iterations, parts=parts)
        call = self._settings.call()
        flags = {
            "algorithms": algorithms if algorithms is None or isinstance(algorithms, str) else ",".join(algorithms),
            "cold": bool(cold),
            "repeat": repeat,
            "plot": plot and absolute(plot),
            "max-iterations": max_iterations,
            "parts": parts,
            "thresholds": None if thresholds is None else ",".join(map(str, thresholds)),
            "memory": call.memory,
            "threads": call.threads,
            "tmp": call.tmp,
            "program": program,
        } | keywords
        return Comparison(json.loads(_command.run(["compare", str(self.path), "--json"], flags, call.show)))

    @overload
    def run(
        self, program: VertexProgram, *, max_iterations: int | None = None, executor: Executor = "auto"
    ) -> Outcome: ...

    @overload
    def run(
        self, program: str | Sequence[str], *, only: Vertices = None, top: int | None = None, **keywords: Any
    ) -> Values | Edges | Walks: ...

    def run(
        self,
        program: VertexProgram | str | Sequence[str],
        *,
        only: Vertices = None,
        top: int | None = None,
        **keywords: Any,
    ) -> Values | Edges | Walks:
        """Runs a `VertexProgram` of your own, or a program of `corewise run` by its name, with its flags as keywords.

        Several names, as in `"degree,cores,pagerank"` or a list, give one table with the columns of each. `degree` adds
        `in_degree`, `out_degree` and `weighted_degree` where the graph has those. `only` and `top` are as for `cores`.

        A program of your own stops after `max_iterations`, with a warning if it was not done. Its values lie in memory
        if they fit, and else or with `executor="windows"` on disk.
        """
        if isinstance(program, type) and issubclass(program, VertexProgram):
            program = program()
        if isinstance(program, VertexProgram):
            if only is not None or top is not None:
                raise UsageError("only and top go with the built-in programs")
            return self._own_program(program, **keywords)
        if not isinstance(program, Iterable):
            raise TypeError(f"a program is a name or a corewise.VertexProgram, and {type(program).__name__} is neither")
        check_counts(0, top=top)
        return self._program(
            program if isinstance(program, str) else ",".join(program),
            keywords,
            rows=(self._names.spell_all(only), top),
        )

    def _own_program(
        self, program: VertexProgram, max_iterations: int | None = None, executor: Executor = "auto"
    ) -> Outcome:
        check_counts(0, max_iterations=max_iterations)
        runner = Runner(program, self._names)
        raw, stats = self._run(lambda store: store.own_program(runner, runner.reads, executor, max_iterations))
        if stats["accuracy"] != "exact":
            warn(f"{type(program).__name__} stopped at max_iterations, with vertices still to update")
        vertices = self._names.columns(["vertex"], raw) | {program.name: np.asarray(raw[1]).view(runner.dtype)}
        if runner.edge_dtype is None:
            return Outcome(vertices, stats, None)
        # Either end may be on either side, so in a two-mode graph each is spelled as a label is.
        ends = self._names.columns(["from_vertex", "to_vertex"], raw[2:]).values()
        edges = dict(zip(["source", "target"], ends, strict=True))
        edges["value"] = np.asarray(raw[4]).view(runner.edge_dtype)
        return Outcome(vertices, stats, Edges(edges, stats, directed=True))

    def to_networkx(self) -> "networkx.Graph":
        """The whole graph in memory, as `extract(core=0)` gives it."""
        return self.extract(core=0).to_networkx()

    def to_igraph(self) -> "igraph.Graph":
        """The same for igraph."""
        return self.extract(core=0).to_igraph()

    def is_directed(self) -> bool:
        """The same as `directed`. NetworkX asks this of a graph that is passed to its functions."""
        return self.directed

    def is_multigraph(self) -> bool:
        """False, since a graph has no repeated edges. NetworkX asks this too."""
        return False

    def degrees(self) -> Values:
        """The number of neighbours of every vertex, ignoring direction, as `degree`."""
        return self._per_vertex("degree")

    def pagerank(
        self,
        *,
        damping: float = 0.85,
        tolerance: float | None = None,
        iterations: int | None = None,
        max_iterations: int | None = None,
        source: Hashable = None,
    ) -> Values:
        """The PageRank of every vertex, as `rank`, following any weights. The ranks sum to 1.

        Args:
            damping: The chance of following an edge instead of teleporting.
            tolerance: The sum of one round's changes at which the run has converged. By default 1e-9.
            iterations: Runs exactly this many rounds instead.
            max_iterations: Gives up converging after this many rounds, with a warning. By default 1,000.
            source: Personalises the ranks: they teleport only to this vertex.
        """
        check_counts(0, iterations=iterations, max_iterations=max_iterations)
        limits = {"tolerance": tolerance, "iterations": iterations, "max_iterations": max_iterations}
        keywords = {"damping": damping, "source": source, **limits}
        return cast(Values, self._program("pagerank", keywords, warns=iterations is None))

    def eigenvector(self, *, tolerance: float | None = None, max_iterations: int | None = None) -> Values:
        """The `eigenvector` centrality of every vertex by its in-edges, following any weights. The squares sum to 1.

        Args:
            tolerance: The share of their whole by which a round changes converged values. By default 1e-9.
            max_iterations: Gives up converging after this many rounds, with a warning. By default 1,000.
        """
        return self._per_vertex("eigenvector", tolerance=tolerance, max_iterations=max_iterations)

    def katz(self, alpha: float = 0.1, *, tolerance: float | None = None, max_iterations: int | None = None) -> Values:
        """The same for `katz` centrality, in which each further step of a walk counts `alpha` times as much."""
        return self._per_vertex("katz", alpha=alpha, tolerance=tolerance, max_iterations=max_iterations)

    def hits(self, *, tolerance: float | None = None, max_iterations: int | None = None) -> Values:
        """The same for the `hub` and `authority` scores, each of which sum to 1."""
        return cast(Values, self.run("hits", tolerance=tolerance, max_iterations=max_iterations))

    def closeness(self, *, samples: int | None = None, seed: int = 1) -> Values:
        """The `closeness` of every vertex by the distances to it, as NetworkX scales it. Any weights are lengths.

        With `samples`, it is an estimate from so many random sources, and a warning gives its error.
        """
        return self._per_vertex("closeness", samples=samples, seed=seed)

    def harmonic(self, *, samples: int | None = None, seed: int = 1) -> Values:
        """The same for `harmonic` centrality, the sum of the inverse distances."""
        return self._per_vertex("harmonic", samples=samples, seed=seed)

    def betweenness(self, *, samples: int | None = None, seed: int = 1) -> Values:
        """The same for `betweenness`, the share of the shortest paths that pass through a vertex."""
        return self._per_vertex("betweenness", samples=samples, seed=seed)

    def leiden(self, *, resolution: float = 1.0, iterations: int | None = None, seed: int = 1) -> Values:
        """The `community` of every vertex by the Leiden algorithm, named by its smallest id. Each is connected.

        It follows any weights and ignores direction. `stats["modularity"]` tells how good they are.

        Args:
            resolution: A higher one gives more and smaller communities.
            iterations: How often the algorithm runs. By default twice, or once if that reaches a modularity of 0.99.
        """
        return self._per_vertex("leiden", resolution=resolution, iterations=iterations, seed=seed)

    def als(
        self,
        factors: int = 16,
        *,
        iterations: int = 10,
        regularization: float = 0.05,
        implicit: bool = False,
        confidence: float | None = None,
        seed: int = 1,
    ) -> Values:
        """For every vertex of a two-mode graph, the factors `f1`, `f2` and so on. Dot products predict the weights.

        `stats["errors"]` has the error after each iteration, and `stats["rmse"]` the last.

        Args:
            regularization: The penalty on long vectors. For ratings, it is multiplied by their number at each vertex.
            implicit: Takes the weights as counts, and a pair without an edge as a count of 0.
            confidence: A pair then weighs 1 plus this times its count. By default 40.
        """
        keywords = {"iterations": iterations, "regularization": regularization, "confidence": confidence, "seed": seed}
        return cast(Values, self.run("als", factors=factors, implicit=implicit, only=None, top=None, **keywords))

    def wcc(self) -> Values:
        """For every vertex, the smallest id in its component, ignoring direction, as `component`."""
        return self._per_vertex("wcc")

    def scc(self) -> Values:
        """For every vertex of a directed graph, the smallest id in its strongly connected component, as `component`."""
        return self._per_vertex("scc")

    def bfs(self, source: Vertices, *, parents: bool = False) -> Values:
        """The hops from `source` to every vertex, as `distance`: floats, with `inf` where no path leads.

        With a list of sources, they are from the nearest. `parents` adds `parent`: the vertex before each on a shortest
        path, or `None`.
        """
        return cast(Values, self.run("bfs", source=source, parents=parents))

    def sssp(self, source: Vertices, *, parents: bool = False) -> Values:
        """The same as `bfs` for the least sum of weights."""
        return cast(Values, self.run("sssp", source=source, parents=parents))

    def communities(self, *, iterations: int | None = None) -> Values:
        """The `community` of every vertex by label propagation, as Graphalytics defines it.

        By default it runs ten rounds, and warns if the last still changed a label.
        """
        check_counts(0, iterations=iterations)
        return self._per_vertex("communities", iterations=iterations)

    def triangles(self) -> Values:
        """The number of triangles at every vertex, ignoring direction, as `triangles`."""
        return self._per_vertex("triangles")

    def lcc(self) -> Values:
        """The local clustering coefficient of every vertex, as `coefficient`."""
        return self._per_vertex("lcc")

    def coloring(self) -> Values:
        """A `color` for every vertex, from 0, that none of its neighbours has. None exceeds its core number."""
        return self._per_vertex("coloring")

    def msf(self) -> Edges:
        """A minimum spanning forest of a graph with weights, ignoring direction, from the lightest edge up."""
        return cast(Edges, self.run("msf"))

    def walks(self, *, walks: int = 1, length: int = 10, seed: int = 1) -> Walks:
        """So many random `walks` from each vertex, of `length` vertices, following any weights.

        A walk ends early where no edge leads on. The same seed gives the same walks on the same store.
        """
        check_counts(0, walks=walks, length=length, seed=seed)
        return cast(Walks, self.run("walks", walks=walks, length=length, seed=seed))

    def update(self, *, algorithm: str = "auto", order: str = "auto", duplicates: Duplicates | None = None) -> Changes:
        """Opens the graph for inserting and deleting edges, which keeps its core numbers current.

        Use it in a `with` block. Another writer of the store, in any process, is refused meanwhile.

        Args:
            algorithm: `auto`, `k-order`, `semi`, `semi-star`, `recompute`, `color-` with `n`, `x`, `y` or `xy`, or
                `traversal`, which needs the graph in memory.
            order: `levels` or `dorder-star` keeps that order current too.
            duplicates: What inserting an edge that exists does to its weight. By default, the store's own rule holds.
        """
        info = self.info() | {"remembered": dict(self._run(Analyses.remembered))}
        return Changes(self, self.path, self._names, info, (algorithm, order, duplicates), self._settings.call())

    def compact(self) -> None:
        """Folds the changes into the shards. That happens by itself when they have grown many."""
        with self.update() as changes:
            changes.commit(compact=True)

    def verify(self) -> None:
        """Checks every byte of the store, and raises `DamagedError` if one is not as it was written."""
        self._run(Analyses.verify)

    def close(self) -> None:
        """Removes a store that has no path of the user's, without waiting for the garbage collector."""
        self._is_closed = True
        if isinstance(self._store, Scratch):
            self._store.remove()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self._is_closed:
            return "<corewise.Graph, closed>"
        info = self.info()
        kind = ("weighted " if info["weighted"] else "") + ("directed" if info["directed"] else "undirected")
        kind += " two-mode" if info["sides"] else ""
        place = "" if isinstance(self._store, Scratch) else f" at {self.path}"
        return f"<corewise.Graph{place}: {info['vertices']:,} vertices, {info['edges']:,} {kind} edges>"

    def _run(self, work: Callable[[Analyses], T]) -> T:
        call = self._settings.call()
        with call.show:
            return work(Analyses(self.path, call))

    def _program(
        self,
        name: str,
        keywords: Mapping[str, Any],
        warns: bool = True,
        rows: tuple[list[str], int | None] | None = None,
    ) -> Values | Edges | Walks:
        given = {keyword: value for keyword, value in keywords.items() if value is not None}
        reply = self._run(lambda store: store.program(name, given, self._names.spell_all, rows))
        raw, stats = reply["table"]
        columns = self._names.columns(reply["names"], raw)
        for warning in reply["warnings"] if warns else ():
            warn(warning)
        if reply["kind"] == "edges":
            return Edges(columns, stats, directed=False, sides=self.sides)
        return Walks(columns, stats) if reply["kind"] == "walks" else Values(columns, stats)

    def _per_vertex(self, name: str, **keywords: Any) -> Values:
        return cast(Values, self._program(name, keywords))

    def _values(self, work: Callable[[Analyses], tuple[list[Any], dict[str, Any]]], *names: str) -> Values:
        columns, stats = self._run(work)
        return Values(self._names.columns(["vertex", *names], columns), stats)
