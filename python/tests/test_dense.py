"""Trusses, the tree of cores, cliques and the densest subgraph, against NetworkX."""

import networkx as nx
import pytest

import corewise


@pytest.fixture
def network():
    return nx.disjoint_union(nx.powerlaw_cluster_graph(300, 5, 0.8, seed=1), nx.barbell_graph(8, 3))


def pairs(edges):
    return {frozenset(edge[:2]) for edge in edges}


def test_trusses_are_those_of_networkx(network):
    graph = corewise.shard(network)
    numbers = graph.truss().to_dict()
    for k in range(2, 10):
        wanted = pairs(nx.k_truss(network, k).edges)
        assert pairs(edge for edge, number in numbers.items() if number >= k) == wanted
        assert pairs(graph.extract(truss=k)) == wanted
    assert graph.extract(truss="max").k == max(numbers.values())
    assert all(numbers[min(u, v), max(u, v)] == k for u, v, k in graph.truss().to_networkx().edges(data="truss"))


def test_the_tree_has_each_connected_core(network):
    tree = corewise.shard(network).hierarchy()
    parts = {frozenset(part) for k in range(8) for part in nx.connected_components(nx.k_core(network, k))}
    members = [set() for _ in tree]
    for vertex, node in tree.vertices:
        while node >= 0:
            members[node].add(vertex)
            node = tree["parent"][node]
    assert {frozenset(part) for part in members} == parts
    assert tree["edges"].tolist() == [network.subgraph(part).number_of_edges() for part in members]


def test_a_clique_and_the_densest_subgraph(network):
    graph = corewise.shard(network)
    clique = graph.extract(clique=True).to_networkx()
    assert len(clique) == max(map(len, nx.find_cliques(network))) and nx.density(clique) == 1
    densest, core = graph.extract(densest=True, exact=True), graph.extract(densest=True)
    assert len(densest) / len(densest.vertices) >= len(core) / len(core.vertices)
    with pytest.raises(corewise.UsageError, match="exact goes with densest"):
        graph.extract(core=1, exact=True)


def test_a_search_that_is_stopped_says_so():
    graph = corewise.shard(nx.gnp_random_graph(400, 0.9, seed=1))
    with pytest.warns(corewise.ResultWarning, match="a larger clique may exist"):
        clique = graph.extract(clique=True, time_limit=0)
    assert 10 < clique.k < clique.stats["bound"] and nx.density(clique.to_networkx()) == 1
