"""Communities, centralities and factors, against NetworkX and NumPy."""

import random

import networkx as nx
import numpy as np
import pytest

import corewise


@pytest.fixture(params=[(False, False), (True, False), (False, True), (True, True)], ids=str)
def pair(request):
    """A graph in NetworkX and in a store, and the name of its weight."""
    directed, weighted = request.param
    network, draw = nx.gnm_random_graph(80, 400, seed=1, directed=directed), random.Random(1)
    nx.set_edge_attributes(network, {edge: draw.randint(1, 4) for edge in network.edges} if weighted else {}, "weight")
    network.add_edge(100, 101, **({"weight": 2} if weighted else {}))
    return network, corewise.shard(network, weighted=weighted), "weight" if weighted else None


def test_centralities_are_those_of_networkx(pair):
    network, graph, weight = pair
    assert graph.closeness().to_dict() == pytest.approx(nx.closeness_centrality(network, distance=weight))
    assert graph.harmonic().to_dict() == pytest.approx(nx.harmonic_centrality(network, distance=weight))
    assert graph.betweenness().to_dict() == pytest.approx(nx.betweenness_centrality(network, weight=weight))
    close = {"weight": weight, "tol": 1e-12, "max_iter": 10_000}
    assert graph.eigenvector().to_dict() == pytest.approx(nx.eigenvector_centrality(network, **close), abs=1e-7)
    assert graph.katz(0.02).to_dict() == pytest.approx(nx.katz_centrality(network, 0.02, **close), abs=1e-7)
    scores = graph.hits()
    for name, wanted in zip(["hub", "authority"], nx.hits(network), strict=True):
        assert dict(zip(scores["vertex"], scores[name], strict=True)) == pytest.approx(wanted, abs=1e-7)


def test_communities_are_as_good_as_louvain():
    network = nx.les_miserables_graph()
    found = corewise.shard(network, weighted=True).leiden()
    parts = nx.utils.groups(found.to_dict()).values()
    assert found.stats["modularity"] == pytest.approx(nx.community.modularity(network, parts))
    wanted = nx.community.modularity(network, nx.community.louvain_communities(network, seed=1))
    assert found.stats["modularity"] > 0.99 * wanted


def test_doubts_are_warnings():
    graph = corewise.shard(nx.path_graph(50))
    with pytest.warns(corewise.ResultWarning, match="an estimate from 10 sources"):
        assert graph.betweenness(samples=10).stats["accuracy"] == "estimates"
    with pytest.warns(corewise.ResultWarning, match="did not converge"):
        graph.hits(max_iterations=3)
    with pytest.raises(corewise.UsageError, match="two_mode=True"):
        graph.als()


def test_factors_recover_a_matrix_of_low_rank(tmp_path, capsys):
    draw = np.random.default_rng(1)
    ratings = draw.normal(size=(40, 2)) @ draw.normal(size=(2, 30))
    rows = [f"{user},{item},{rating}\n" for (user, item), rating in np.ndenumerate(ratings) if (user + item) % 5]
    (tmp_path / "ratings.csv").write_text("".join(["user,item,rating\n", *rows]))
    graph = corewise.shard(tmp_path / "ratings.csv", two_mode=True, weighted=True, progress=True)
    found = graph.als(2, iterations=30, regularization=1e-5)
    factors = np.column_stack([found["f1"], found["f2"]])
    assert np.abs(factors[:40] @ factors[40:].T - ratings).max() < 0.01
    assert found.stats["rmse"] == found.stats["errors"][29] < 0.01
    assert "iteration 30: rmse" in capsys.readouterr().err
