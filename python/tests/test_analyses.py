"""Each analysis against NetworkX or its definition, and each form of a result."""

import html
import math
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import corewise


def peeled(graph: nx.Graph, degree: str, weight: str | None = None) -> dict[Any, float]:
    graph, cores, level = graph.copy(), {}, 0
    while graph:
        vertex, least = min(getattr(graph, degree)(weight=weight), key=lambda pair: pair[1])
        cores[vertex] = level = max(level, least)
        graph.remove_node(vertex)
    return cores


def smallest_in(components: Any) -> dict[int, int]:
    return {vertex: min(component) for component in components for vertex in component}


@pytest.mark.parametrize("algorithm", ["auto", "psw", "emcore", "semicore-star", "divide-exact"])
def test_cores(network: nx.Graph, algorithm: str) -> None:
    cores = corewise.shard(network).cores(algorithm=algorithm)
    assert cores.to_dict() == nx.core_number(network)
    assert cores.stats["algorithm"] == algorithm.replace("auto", "peel")


def test_other_degrees_and_layers(network: nx.Graph, digraph: nx.DiGraph) -> None:
    graph, directed = corewise.shard(network, weighted=True), corewise.shard(digraph)
    assert graph.cores(degree="weighted").to_dict() == peeled(network, "degree", "weight")
    assert directed.cores(degree="in").to_dict() == peeled(digraph, "in_degree")
    assert directed.cores(degree="out").to_dict() == peeled(digraph, "out_degree")
    assert directed.cores(degree="total").to_dict() == nx.core_number(digraph)
    cores, layers = nx.core_number(network), nx.onion_layers(network)
    assert graph.cores(onion=True).to_dict() == {vertex: (cores[vertex], layers[vertex]) for vertex in network}


def test_a_run_that_stops_early_warns() -> None:
    graph = corewise.shard(nx.relabel_nodes(nx.path_graph(101), lambda n: n * 37 % 101))
    with pytest.warns(corewise.ResultWarning, match="upper bounds"):
        assert graph.cores(algorithm="semicore", max_iterations=1)["core"].max() == 2
    with pytest.warns(corewise.ResultWarning, match="did not converge"):
        graph.pagerank(max_iterations=2)
    with pytest.warns(corewise.ResultWarning, match="did not converge"):
        graph.communities()
    with pytest.warns(corewise.ResultWarning, match="lower bounds, not core numbers: egonet is an estimate"):
        graph.cores(algorithm="egonet")
    with pytest.raises(corewise.UsageError, match="cannot be used with"):
        graph.pagerank(iterations=2, max_iterations=2)


@pytest.mark.parametrize("algorithm", ["auto", "levels"])
def test_order(network: nx.Graph, algorithm: str) -> None:
    order = corewise.shard(network).order(algorithm=algorithm)
    place = order.to_dict()
    later = max(sum(place[other] > place[vertex] for other in network[vertex]) for vertex in network)
    assert later == max(nx.core_number(network).values())
    assert order.columns == ["vertex", "level"][: 1 + (algorithm == "levels")]


@pytest.mark.parametrize("kind", ["core", "shell", "crust", "corona"])
@pytest.mark.parametrize("k", [0, 2, 99])
def test_extract(network: nx.Graph, kind: str, k: int) -> None:
    subgraph = corewise.shard(network, weighted=True).extract(**{kind: k})
    ours, theirs, cores = subgraph.to_networkx(), getattr(nx, f"k_{kind}")(network, k), nx.core_number(network)
    assert dict(ours.nodes(data="core")) == {vertex: cores[vertex] for vertex in theirs}
    assert nx.utils.edges_equal(ours.edges(data=True), theirs.edges(data=True))


def test_innermost_and_densest(network: nx.Graph) -> None:
    graph, highest = corewise.shard(network), max(nx.core_number(network).values())
    assert graph.extract(core="max").k == highest
    densest, cores = graph.extract(densest=True), [nx.k_core(network, k) for k in range(highest + 1)]
    assert len(densest) / len(densest.vertices) == max(core.size() / len(core) for core in cores)
    assert corewise.shard(graph.extract(core=0)).cores().to_dict() == nx.core_number(network)


def test_pagerank(digraph: nx.DiGraph) -> None:
    graph = corewise.shard(digraph)
    assert graph.pagerank().to_dict() == pytest.approx(nx.pagerank(digraph, tol=1e-12, max_iter=999), abs=1e-7)
    personal = nx.pagerank(digraph, 0.5, {0: 1}, tol=1e-12)
    assert graph.pagerank(damping=0.5, source=0).to_dict() == pytest.approx(personal, abs=1e-7)


def test_components_and_paths(network: nx.Graph, digraph: nx.DiGraph) -> None:
    graph, nowhere = corewise.shard(network, weighted=True), dict.fromkeys(network, math.inf)
    assert graph.wcc().to_dict() == smallest_in(nx.connected_components(network))
    assert corewise.shard(digraph).scc().to_dict() == smallest_in(nx.strongly_connected_components(digraph))
    assert graph.bfs(np.int32(5)).to_dict() == nowhere | nx.shortest_path_length(network, 5)
    assert graph.sssp(5).to_dict() == nowhere | nx.shortest_path_length(network, 5, weight="weight")


def test_triangles_colours_and_forest(network: nx.Graph) -> None:
    graph = corewise.shard(network, weighted=True)
    assert graph.triangles().to_dict() == nx.triangles(network)
    assert graph.lcc().to_dict() == pytest.approx(nx.clustering(network))
    colors = graph.coloring().to_dict()
    assert all(colors[source] != colors[target] for source, target in network.edges)
    assert nx.utils.edges_equal(graph.msf().to_networkx().edges, nx.minimum_spanning_tree(network).edges)


def test_communities(network: nx.Graph) -> None:
    labels = {vertex: vertex for vertex in network}
    for _ in range(3):
        seen = {vertex: Counter(labels[other] for other in network[vertex] or [vertex]) for vertex in network}
        labels = {vertex: max(sorted(counts), key=counts.__getitem__) for vertex, counts in seen.items()}
    assert corewise.shard(network).communities(iterations=3).to_dict() == labels


def test_walks(digraph: nx.DiGraph) -> None:
    graph = corewise.shard(digraph)
    walks = graph.walks(walks=2, length=5, seed=7).to_dict()
    assert [walk[0] for walk in walks.values()] == sorted([*digraph] * 2)
    assert all(digraph.has_edge(*step) for walk in walks.values() for step in pairwise(walk))
    assert all(len(walk) == 5 or not digraph[walk[-1]] for walk in walks.values())
    assert walks != graph.walks(walks=2, length=5, seed=8).to_dict()


def test_compare(network: nx.Graph, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("PATH", "")
    graph = corewise.shard(network, memory="32M")
    table = graph.compare(["bz", "peel"], plot="plot.svg").to_pandas()
    assert (table["algorithm"].tolist(), table["agrees"].all()) == (["bz", "peel"], True)
    assert table["peak_memory"].between(1, 32 << 20).all()
    assert "<svg" in Path("plot.svg").read_text()
    with pytest.raises(corewise.UsageError, match="quick"):
        graph.compare(["quick"])


def test_compare_a_program(network: nx.Graph) -> None:
    table = corewise.shard(network).compare(program="bfs", source=next(iter(network)))
    assert (table["executor"].tolist(), table["agrees"].tolist()) == (["array", "windows"], [True, True])


def test_report(network: nx.Graph) -> None:
    report = corewise.shard(network).report('A "<b>" title')
    assert report.svg("degrees") in report.html
    assert html.unescape(report._repr_html_().split('srcdoc="')[1].split('"')[0]) == report.html
    report.save("page.html")
    assert Path("page.html").read_text() == report.html
    with pytest.raises(corewise.UsageError, match="end the name"):
        report.save("page.png")


@pytest.mark.parametrize("vertices", [[1, 2, 3], ["<a>", "b", "c"]])
def test_forms_of_a_result(vertices: list[Any]) -> None:
    cores = corewise.shard([vertices[:2]], vertices=vertices).cores()
    columns = {"vertex": vertices, "core": [1, 1, 0]}
    pd.testing.assert_frame_equal(cores.to_pandas(), pd.DataFrame(columns))
    assert cores.to_polars().to_dict(as_series=False) == pa.table(cores).to_pydict() == columns
    assert dict(cores) == cores.to_dict()
    assert "<a>" not in cores._repr_html_()
    values = cores.to_numpy()
    del cores
    assert (values - 2).tolist() == [-1, -1, -2]


def test_a_long_result_shows_its_ends(network: nx.Graph) -> None:
    lines = repr(corewise.shard(network).cores()).splitlines()
    assert (len(lines), lines[-2].split()[0], lines[-1]) == (13, str(max(network)), "[150 rows]")


def test_programs_run_by_name_and_give_one_vertex(network: nx.Graph) -> None:
    graph, vertex = corewise.shard(network), next(iter(network))
    assert graph.run("degree").to_dict() == graph.degrees().to_dict() == dict(network.degree)
    assert graph.run("bfs", source=vertex).to_dict() == graph.bfs(vertex).to_dict()
    assert (graph.degrees().get(vertex), graph.degrees().get("nobody", -1)) == (network.degree[vertex], -1)
    assert corewise.shard(nx.grid_2d_graph(3, 3)).degrees().get((1, 1)) == 4
    with pytest.raises(corewise.UsageError, match="bfs needs `source`"):
        graph.run("bfs")
    with pytest.raises(corewise.UsageError, match="it is called degree here"):
        graph.run("degrees")
    with pytest.raises(TypeError, match="takes no keyword seed"):
        graph.run("wcc", seed=1)
