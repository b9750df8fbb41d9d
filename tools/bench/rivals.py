"""One run of a rival, as a process of its own: `ROUTE THREADS EDGES CORES.npy STATS.json`.

Core numbers leave as a binary array, so that a rival does not pay for formatting text in Python.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any


def networkit(route: str, threads: int, edges: str) -> tuple[Any, float, float]:
    import networkit as nk

    nk.setNumberOfThreads(threads)
    start = time.perf_counter()
    # EdgeListReader drops repeats by searching a neighbour list for each row, which is slow around hubs.
    graph = _through_numpy(edges) if "coo" in route else nk.graphio.EdgeListReader("\t", 0).read(edges)
    graph.removeSelfLoops()
    loaded = time.perf_counter()
    cores = nk.centrality.CoreDecomposition(graph, enforceBucketQueueAlgorithm="buckets" in route).run()
    done = time.perf_counter()
    return cores.scores(), loaded - start, done - loaded


def _through_numpy(edges: str) -> Any:
    import networkit as nk
    import numpy as np

    ends = np.ascontiguousarray(np.loadtxt(edges, dtype=np.uint64, delimiter="\t", ndmin=2).T)
    graph = nk.GraphFromCoo((ends[0], ends[1]), n=int(ends.max()) + 1)
    del ends
    graph.removeMultiEdges()
    return graph


def igraph(edges: str) -> tuple[Any, float, float]:
    import igraph as ig

    start = time.perf_counter()
    graph = ig.Graph.Read_Edgelist(edges, directed=False)
    graph.simplify()
    loaded = time.perf_counter()
    cores = graph.coreness()
    return cores, loaded - start, time.perf_counter() - loaded


def main() -> None:
    import numpy as np

    route, threads, edges, output, stats = sys.argv[1:]
    # Both rivals import matplotlib if they find it. It is here for our plot, and must not cost them time or memory.
    modules: dict[str, Any] = sys.modules
    modules["matplotlib"] = None
    cores, load, decomposition = igraph(edges) if route == "igraph" else networkit(route, int(threads), edges)
    np.save(output, np.array(cores, dtype=np.uint32))
    Path(stats).write_text(json.dumps({"load_seconds": load, "decomposition_seconds": decomposition}))


if __name__ == "__main__":
    main()
