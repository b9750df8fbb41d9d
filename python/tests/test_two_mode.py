"""Two-mode graphs from everything in memory, against NetworkX on the same graph with pairs as its nodes."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import corewise

USERS, ITEMS = np.random.default_rng(1).integers(0, [[30], [40]], (2, 200)).tolist()
COLUMNS = {"user": USERS, "item": ITEMS}


def paired(first="user", second="item"):
    graph = nx.Graph(((first, user), (second, item)) for user, item in zip(USERS, ITEMS, strict=True))
    nx.set_node_attributes(graph, {node: int(node[0] == second) for node in graph}, "bipartite")
    return graph


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, lambda _: paired()])
def test_the_columns_name_the_sides(make):
    graph = corewise.shard(make(COLUMNS), "store", two_mode=True)
    assert graph.cores().columns == ["vertex", "side", "core"]
    assert graph.cores().to_dict() == corewise.open("store").cores().to_dict() == nx.core_number(paired())


def test_without_names_they_are_source_and_target():
    wanted = nx.core_number(paired("source", "target"))
    assert corewise.shard((USERS, ITEMS), two_mode=True).cores().to_dict() == wanted
    matrix = sparse.coo_array((np.ones(200), (USERS, ITEMS)), (31, 41))
    cores = corewise.shard(matrix, two_mode=True).cores()
    assert len(cores) == 72 and {vertex: core for vertex, core in cores.to_dict().items() if core} == wanted


def test_results_name_vertices_with_their_sides():
    graph, network = corewise.shard(pd.DataFrame(COLUMNS), two_mode=True, vertices={"item": [99]}), paired()
    network.add_node(("item", 99), bipartite=1)
    hops = nx.shortest_path_length(network, ("item", 3))
    assert graph.bfs(("item", 3)).to_dict() == graph.bfs("item:3").to_dict() == hops | {("item", 99): np.inf}
    assert set(graph.wcc()["component"]) == {"user:0", "item:99"}
    assert graph.order().to_dict().keys() == set(network)
    assert all(network.has_edge(*walk) for walk in graph.walks(length=2).to_dict().values() if len(walk) == 2)
    everything = graph.extract(core=0)
    assert nx.utils.edges_equal(everything.to_networkx().edges, network.edges)
    assert dict(everything.to_networkx().nodes(data="bipartite")) == dict(network.nodes(data="bipartite"))
    assert corewise.shard(everything).cores().to_dict() == nx.core_number(network)
    assert graph.extract(core=99).vertices.columns == ["vertex", "side", "core"]
    with pytest.raises(corewise.UsageError, match="user:3 or item:3"):
        graph.bfs(3)


def test_changes_have_their_source_on_the_first_side():
    graph = corewise.shard(pd.DataFrame({"user": [1, 1], "item": [1, 2]}), two_mode=True)
    with graph.update() as changes:
        changes.insert(2, ("item", 1))
        changes.insert_edges(pd.DataFrame({"item": [2, 7], "user": [2, 1]}))
        assert changes.core(("item", 7)) == 1
        with pytest.raises(corewise.UsageError, match="other end"):
            changes.insert(("item", 1), 5)
    assert changes.moved.to_dict()["user", 2] == (0, 2) and graph.vertices == 5


def test_a_frame_of_two_kinds_gets_a_warning():
    with pytest.warns(corewise.ResultWarning, match="two_mode=True"):
        corewise.shard(pd.DataFrame(COLUMNS))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, lambda columns: tuple(columns.values())])
def test_rows_with_a_missing_end_can_be_skipped(make):
    columns = {"source": [1, None, 3, 4, 5], "target": ["a", "b", None, "NA", "7.0"]}
    graph = corewise.shard(make(columns), missing="skip", ids="numbers")
    assert graph.extract(core=0).to_dict().keys() == {("1", "a"), ("5", "7")}
    assert graph.stats["missing_dropped"] == 3
