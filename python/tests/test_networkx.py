"""The backend gives what NetworkX gives."""

import inspect
import logging
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import networkx as nx
import pytest

import corewise
from _nx_corewise import FUNCTIONS

SUBGRAPHS = ["k_core", "k_shell", "k_crust", "k_corona"]


class Road(nx.Graph):
    pass


def decorated(graph: nx.Graph) -> nx.Graph:
    names = [lambda n: (n, "x"), str, lambda n: frozenset([n]), lambda n: n + 0.5, lambda n: -n]
    graph = nx.relabel_nodes(graph, lambda node: names[node % 5](node))
    graph.graph["name"] = "odd"
    nx.set_node_attributes(graph, {node: repr(node) for node in graph}, "label")
    nx.set_edge_attributes(graph, {edge: repr(edge) for edge in graph.edges}, "label")
    return graph


@pytest.fixture(params=["plain", "directed", "subclass", "view", "no edges"])
def graph(request: pytest.FixtureRequest, network: nx.Graph, digraph: nx.DiGraph) -> nx.Graph:
    return {
        "plain": decorated(network),
        "directed": decorated(nx.compose(digraph, nx.complete_graph(4, nx.DiGraph))),
        "subclass": Road(network),
        "view": network.subgraph(list(network)[::3]),
        "no edges": nx.empty_graph(3),
    }[request.param]


def test_numbers(graph: nx.Graph) -> None:
    assert list(nx.core_number(graph, backend="corewise").items()) == list(nx.core_number(graph).items())
    if not graph.is_directed():
        assert nx.onion_layers(graph, backend="corewise") == nx.onion_layers(graph)


@pytest.mark.parametrize("name", SUBGRAPHS)
def test_subgraphs(graph: nx.Graph, name: str) -> None:
    for k in None, -1, 0, 2, 3, 99:
        ours, theirs = getattr(nx, name)(graph, k, backend="corewise"), getattr(nx, name)(graph, k)
        assert type(ours) is type(theirs) and nx.utils.graphs_equal(ours, theirs)
        assert not any(data is graph.edges[u, v] for u, v, data in ours.edges(data=True))
        assert not any(data is graph.nodes[node] for node, data in ours.nodes(data=True))


def test_given_core_numbers_are_believed() -> None:
    assert list(nx.k_core(nx.path_graph(3), core_number={0: 5, 1: 5, 2: 1}, backend="corewise").edges) == [(0, 1)]


@pytest.mark.parametrize("name", ["core_number", "onion_layers", *SUBGRAPHS])
@pytest.mark.parametrize("odd", [nx.Graph(), nx.Graph([(1, 1)]), nx.DiGraph([(1, 1)]), nx.MultiGraph([(1, 2)])])
def test_the_same_refusals(name: str, odd: nx.Graph) -> None:
    def outcome(**backend: str) -> Any:
        try:
            return getattr(nx, name)(odd, *[None][: name in SUBGRAPHS], **backend)
        except (nx.NetworkXException, ValueError) as error:
            return type(error), str(error)

    assert outcome(backend="corewise") == outcome()


@pytest.mark.filterwarnings("error")
def test_a_second_call_sees_changes_and_does_not_warn() -> None:
    graph = nx.path_graph(3)
    view = graph.subgraph(graph)
    assert nx.core_number(view, backend="corewise")[0] == 1
    graph.add_edge(0, 2)
    assert nx.core_number(view, backend="corewise")[0] == 2


def test_priority_and_settings(caplog: pytest.LogCaptureFixture) -> None:
    caplog.set_level(logging.DEBUG, "networkx")
    with nx.config.backend_priority(algos=["corewise"]):
        for size, is_ours in (200, False), (201, True):
            assert nx.core_number(nx.complete_graph(size))[0] == size - 1
            assert ("Using backend 'corewise'" in caplog.text) == is_ours
    with nx.config.backends.corewise(memory="1M"), pytest.raises(ValueError, match="least budget"):
        nx.core_number(nx.path_graph(3), backend="corewise")


THEIR_TESTS = [
    "tests/test_core.py",
    "tests/test_cluster.py",
    "link_analysis/tests",
    *(f"centrality/tests/test_{name}_centrality.py" for name in ["betweenness", "closeness", "degree", "eigenvector"]),
    *(f"centrality/tests/test_{name}_centrality.py" for name in ("harmonic", "katz")),
    *(f"components/tests/test_{name}connected.py" for name in ("", "strongly_", "weakly_")),
    *(f"shortest_paths/tests/test_{name}.py" for name in ("unweighted", "weighted")),
    "community/tests/test_leiden.py",
    "tree/tests/test_mst.py",
]


def test_networkx_own_tests_pass_on_the_backend() -> None:
    environment = {**os.environ, "NETWORKX_TEST_BACKEND": "corewise", "NETWORKX_FALLBACK_TO_NX": "True"}
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--log-file=log", "--log-file-level=DEBUG"]
    command += ["-c", os.devnull, "--rootdir", ".", "--confcutdir", str(Path(nx.__file__).parent), "-q", "--tb=short"]
    tests = [str(Path(nx.__file__).parent / "algorithms" / name) for name in THEIR_TESTS]
    run = subprocess.run([*command, "-rsx", *tests], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    # NetworkX has no Leiden of its own to fall back on, where a case is declined.
    left_out = re.findall(r"^(?:SKIPPED|XFAIL) .*", run.stdout, re.MULTILINE)
    assert all(re.search("--runslow|leiden_partitions|'leiden_communities'", line) for line in left_out), left_out
    log = Path("log").read_text()
    assert set(re.findall(r"Using backend 'corewise' for call to '(\w+)'", log)) == set(FUNCTIONS)
    fallbacks = re.findall(r"(?:instead of 'corewise' backend for call to|raised when calling) '(\w+)'", log)
    assert fallbacks and not set(fallbacks) & {"core_number", "onion_layers", *SUBGRAPHS}


def comparable(result: Any) -> Any:
    if isinstance(result, nx.Graph):
        return set(result), {edge if result.is_directed() else frozenset(edge) for edge in result.edges}
    if isinstance(result, tuple):
        return tuple(map(comparable, result))
    return result if isinstance(result, dict | int | float) else {frozenset(part) for part in result}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"leiden_communities"}))
def test_a_store_is_a_graph(name: str, directed: bool) -> None:
    network = nx.relabel_nodes(nx.gnm_random_graph(30, 120, seed=1, directed=directed), "n{}".format)
    network.add_node("alone")
    nx.set_edge_attributes(network, {edge: 1 + at / 128 for at, edge in enumerate(network.edges)}, "weight")
    takes = inspect.signature(getattr(nx, name)).parameters
    given = {"source": "n1", "sources": ["n1", "n2"], "k": 3, "alpha": 0.02, "tol": 1e-10, "max_iter": 1000}
    given |= {"data": False} | ({} if "clustering" in name else {"weight": "weight", "distance": "weight"})
    keywords = {key: value for key, value in given.items() if key in takes}
    keywords = {key: it for key, it in keywords.items() if key not in ("k", "sources") or "centrality" not in name}
    store = corewise.shard(network, weighted=True)
    try:
        wanted = comparable(getattr(nx, name)(network, **keywords))
    except nx.NetworkXNotImplemented:
        with pytest.raises((nx.NetworkXNotImplemented, NotImplementedError)):
            getattr(nx, name)(store, **keywords)
        return
    if "maximum" in name or (directed and name in ("clustering", "average_clustering", "transitivity")):
        with pytest.raises(NotImplementedError):
            getattr(nx, name)(store, **keywords)
        return
    for got in getattr(nx, name)(store, **keywords), getattr(nx, name)(network, **keywords, backend="corewise"):
        for ours, theirs in zip(
            *(it if isinstance(it, tuple) else (it,) for it in (comparable(got), wanted)), strict=True
        ):
            assert ours == (pytest.approx(theirs, abs=1e-7) if isinstance(theirs, dict | float) else theirs)


def test_importing_networkx_does_not_load_the_engine() -> None:
    program = "import networkx, sys; assert 'corewise' in networkx.config.backends and 'corewise' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
