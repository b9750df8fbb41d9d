import signal
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import pytest


@pytest.fixture(autouse=True)
def scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Each test works in a folder of its own. This one in it serves as `tmp`, to see what is left behind."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scratch").mkdir()
    return tmp_path / "scratch"


@pytest.fixture
def network() -> nx.Graph:
    """Several shells and components, isolated vertices, ids with gaps, and distinct weights."""
    graph = nx.disjoint_union(nx.powerlaw_cluster_graph(60, 4, 0.5, seed=1), nx.gnm_random_graph(90, 110, seed=2))
    for number, (_, _, data) in enumerate(graph.edges(data=True)):
        data["weight"] = 1 + number * 37 % 1009 / 8
    return nx.relabel_nodes(graph, lambda node: 3 * node + 5)


@pytest.fixture
def digraph() -> nx.DiGraph:
    return nx.gnm_random_graph(80, 260, seed=3, directed=True)


@pytest.fixture(autouse=True)
def ctrl_c_raises() -> Iterator[None]:
    """A shell starts its background jobs with SIGINT ignored, and Python would leave it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
