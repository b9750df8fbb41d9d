"""The programs in one rival, as a process of its own: `TOOL THREADS EDGES SOURCE BUDGET FOLDER`.

The graph is loaded once, and its weighted form for shortest paths. Each answer goes to FOLDER as a binary array
by id, and the times to `stats.json` there.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import sql_programs
from .sql_programs import DAMPING, TOLERANCE

# In FOLDER: each edge once, with a weight.
WEIGHTED = "weighted.parquet"

# A program computes, which is timed, and returns a function that fetches its answer, which is not.
Programs = dict[str, Callable[[], Callable[[], Any]]]


def weighted_edges(folder: Path) -> list[Any]:
    from pyarrow import parquet

    return [column.to_numpy().copy() for column in parquet.read_table(folder / WEIGHTED).columns]


def networkit(threads: int, edges: str, source: int) -> Programs:
    import networkit as nk

    nk.setNumberOfThreads(threads)
    graph = nk.graphio.EdgeListReader("\t", 0).read(edges)
    graph.removeSelfLoops()

    def pagerank() -> Callable[[], Any]:
        ranks = nk.centrality.PageRank(graph, damp=DAMPING, tol=TOLERANCE)
        ranks.norm = nk.centrality.Norm.L1_NORM
        ranks.run()
        return lambda: ranks.scores()

    def wcc() -> Callable[[], Any]:
        components = nk.components.ConnectedComponents(graph).run()
        return lambda: components.getPartition().getVector()

    def bfs() -> Callable[[], Any]:
        search = nk.distance.BFS(graph, source, storePaths=False).run()
        return lambda: search.getDistances()

    def triangles() -> Callable[[], Any]:
        # This is its count of the triangles at each vertex, with edges oriented by degree, divided by the pairs.
        shares = nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run()
        return lambda: _from_shares(shares.scores(), [graph.degree(vertex) for vertex in graph.iterNodes()])

    return {"pagerank": pagerank, "wcc": wcc, "bfs": bfs, "triangles": triangles}


def networkit_paths(folder: Path, source: int) -> Programs:
    import networkit as nk

    sources, targets, weights = weighted_edges(folder)
    graph = nk.GraphFromCoo((weights, (sources, targets)), n=int(targets.max()) + 1, weighted=True)

    def sssp() -> Callable[[], Any]:
        search = nk.distance.Dijkstra(graph, source, storePaths=False).run()
        return lambda: search.getDistances()

    return {"sssp": sssp}


def igraph(edges: str, source: int) -> Programs:
    import igraph as ig

    graph = ig.Graph.Read_Edgelist(edges, directed=False)
    graph.simplify()

    def pagerank() -> Callable[[], Any]:
        ranks = graph.pagerank(damping=DAMPING)
        return lambda: ranks

    def wcc() -> Callable[[], Any]:
        components = graph.connected_components()
        return lambda: components.membership

    def bfs() -> Callable[[], Any]:
        distances = graph.distances(source)
        return lambda: distances[0]

    def triangles() -> Callable[[], Any]:
        shares = graph.transitivity_local_undirected(mode="zero")
        return lambda: _from_shares(shares, graph.degree())

    return {"pagerank": pagerank, "wcc": wcc, "bfs": bfs, "triangles": triangles}


def igraph_paths(folder: Path, source: int) -> Programs:
    import igraph as ig
    import numpy as np

    sources, targets, weights = weighted_edges(folder)
    graph = ig.Graph(edges=np.column_stack([sources, targets]))

    def sssp() -> Callable[[], Any]:
        distances = graph.distances(source, weights=weights)
        return lambda: distances[0]

    return {"sssp": sssp}


def _from_shares(shares: list[float], degrees: list[int]) -> list[int]:
    return [round(share * degree * (degree - 1) / 2) for share, degree in zip(shares, degrees, strict=True)]


def run(programs: Programs, folder: Path) -> dict[str, float]:
    import numpy as np

    seconds = {}
    for name, program in programs.items():
        start = time.perf_counter()
        answer = program()
        seconds[name] = time.perf_counter() - start
        np.save(folder / f"{name}.npy", np.array(answer(), dtype=np.float64))
    return seconds


def main() -> None:
    tool, threads, edges, source, budget, name = sys.argv[1:]
    folder, origin = Path(name), int(source)
    # NetworKit and igraph import matplotlib if they find it, which must not cost them time or memory.
    modules: dict[str, Any] = sys.modules
    modules["matplotlib"] = None
    loaders: dict[str, list[Callable[[], Programs]]] = {
        "NetworKit": [lambda: networkit(int(threads), edges, origin), lambda: networkit_paths(folder, origin)],
        "igraph": [lambda: igraph(edges, origin), lambda: igraph_paths(folder, origin)],
        "DuckDB": [
            lambda: sql_programs.plain(
                sql_programs.connect(folder / "plain.duckdb", int(threads), budget), edges, origin
            ),
            lambda: sql_programs.paths(
                sql_programs.connect(folder / "paths.duckdb", int(threads), budget), folder / WEIGHTED, origin
            ),
        ],
    }
    plain, paths = loaders[tool]
    start = time.perf_counter()
    programs = plain()
    seconds = {"load": time.perf_counter() - start} | run(programs, folder)
    del programs
    seconds |= run(paths(), folder)
    (folder / "stats.json").write_text(json.dumps(seconds))


if __name__ == "__main__":
    main()
