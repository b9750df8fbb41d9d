"""One job in one rival, from the file to the answer, as a process of its own: `TOOL JOB THREADS EDGES FIGURE`.

It writes a figure of its answer to the file FIGURE.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

TRUSS = 10
ALPHA = 1e-4
SAMPLES = 64
ITERATIONS = 10
CONFIDENCE = 40
REGULARIZATION = 0.05

Jobs = dict[str, Callable[[], float]]


def highest(values: list[float]) -> int:
    return max(range(len(values)), key=values.__getitem__)


def networkit(threads: int, edges: str) -> Jobs:
    import networkit as nk

    nk.setNumberOfThreads(threads)
    graph = nk.graphio.EdgeListReader("\t", 0).read(edges)
    graph.removeSelfLoops()
    measures = nk.centrality

    def truss() -> int:
        rest, before = graph, -1
        while rest.numberOfEdges() != before:
            before = rest.numberOfEdges()
            rest.indexEdges()
            triangles = nk.sparsification.TriangleEdgeScore(rest).run().scores()
            rest = nk.sparsification.GlobalThresholdFilter(rest, triangles, TRUSS - 2, True).calculate()
        return before

    def louvain() -> float:
        return float(nk.community.Modularity().getQuality(nk.community.PLM(graph).run().getPartition(), graph))

    def top(measure: Callable[[], Any]) -> Callable[[], int]:
        return lambda: highest(measure().run().scores())

    return {
        "truss": truss,
        "clique": lambda: len(nk.clique.MaximalCliques(graph, maximumOnly=True).run().getCliques()[0]),
        "leiden": louvain,
        "eigenvector": top(lambda: measures.EigenvectorCentrality(graph, 1e-9)),
        "katz": top(lambda: measures.KatzCentrality(graph, ALPHA, 1.0, 1e-9)),
        "closeness": top(lambda: measures.Closeness(graph, True, measures.ClosenessVariant.GENERALIZED)),
        "harmonic": top(lambda: measures.HarmonicCloseness(graph)),
        "betweenness": top(lambda: measures.Betweenness(graph)),
        "sampled": top(lambda: measures.EstimateBetweenness(graph, SAMPLES, False, True)),
    }


def igraph(_threads: int, edges: str) -> Jobs:
    import random

    import igraph as ig
    import numpy as np

    graph = ig.Graph.Read_Edgelist(edges, directed=False)
    graph.simplify()

    def truss() -> int:
        while True:
            pairs = graph.get_edgelist()
            shares, degrees = np.array(graph.similarity_jaccard(pairs=pairs, loops=False)), np.array(graph.degree())
            triangles = shares * degrees[np.array(pairs)].sum(axis=1) / (1 + shares)
            if not len(weak := np.flatnonzero(triangles < TRUSS - 2.5)):
                return len(pairs)
            graph.delete_edges(weak.tolist())

    def closeness() -> int:
        # Its closeness goes by the component alone.
        parts = np.array(graph.connected_components().membership)
        return highest(np.nan_to_num(graph.closeness()) * (np.bincount(parts)[parts] - 1))

    def sampled() -> int:
        sources = random.Random(1).sample(np.flatnonzero(graph.degree()).tolist(), SAMPLES)
        return highest(graph.betweenness(sources=sources))

    return {
        "truss": truss,
        "clique": graph.clique_number,
        "leiden": lambda: graph.community_leiden("modularity", n_iterations=2).modularity,
        "eigenvector": lambda: highest(graph.eigenvector_centrality()),
        "hits": lambda: (graph.authority_score(), highest(graph.hub_score()))[1],
        "closeness": closeness,
        "harmonic": lambda: highest(graph.harmonic_centrality()),
        "betweenness": lambda: highest(graph.betweenness()),
        "sampled": sampled,
    }


def implicit(threads: int, edges: str) -> Jobs:
    import numpy as np
    from implicit.als import AlternatingLeastSquares
    from pyarrow import csv
    from scipy import sparse

    names, tabs = csv.ReadOptions(column_names=["user", "item"]), csv.ParseOptions(delimiter="\t")
    ends = [
        column.combine_chunks().dictionary_encode().indices.to_numpy()
        for column in csv.read_csv(edges, names, tabs).columns
    ]
    confidences = sparse.csr_matrix((np.full(len(ends[0]), CONFIDENCE, np.float32), tuple(ends)))
    confidences.data += 1

    def fit(factors: int) -> int:
        model = AlternatingLeastSquares(factors, REGULARIZATION, iterations=ITERATIONS, num_threads=threads)
        model.fit(confidences, show_progress=False)
        return len(model.user_factors) + len(model.item_factors)

    return {"als 16": lambda: fit(16), "als 64": lambda: fit(64)}


def main() -> None:
    tool, job, threads, edges, figure = sys.argv[1:]
    # NetworKit and igraph import matplotlib if they find it, which must not cost them time or memory.
    modules: dict[str, Any] = sys.modules
    modules["matplotlib"] = None
    load = {"NetworKit": networkit, "igraph": igraph, "implicit": implicit}[tool]
    Path(figure).write_text(str(load(int(threads), edges)[job]()))


if __name__ == "__main__":
    main()
