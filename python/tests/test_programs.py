"""Vertex programs in Python, against NetworkX."""

import signal

import networkx as nx
import numpy as np
import pytest

import corewise


class PageRank(corewise.VertexProgram):
    def __init__(self, vertices, rounds):
        self.vertices, self.rounds, self.base, self.stuck = vertices, rounds, 1 / vertices, 0.0

    def update(self, batch):
        rank = self.base + 0.85 * batch.neighbors.sum(batch.neighbors.values * batch.neighbors.weights)
        self.stuck += rank[batch.out_degrees == 0].sum()
        return rank if batch.iteration == self.rounds else rank / np.where(batch.out_degrees, batch.out_weights, 1)

    def after_iteration(self, iteration):
        self.base, self.stuck = (0.15 + 0.85 * self.stuck) / self.vertices, 0.0
        if iteration.number < self.rounds:
            iteration.wake_all()


class Lowest(corewise.VertexProgram):
    dtype, name = np.int64, "lowest"

    def __init__(self, reads="both"):
        self.reads = reads

    def start(self, vertices):
        return vertices.ranks

    def update(self, batch):
        lowest = np.minimum(batch.values, batch.neighbors.min())
        batch.wake_neighbors(lowest < batch.values)
        return lowest


class Offers(corewise.EdgeProgram):
    """Each edge holds the distance that its source offers to its target."""

    def start(self, vertices):
        return np.where(vertices.ids == "n0", 0, np.inf)

    def update(self, batch):
        best = np.minimum(batch.values, batch.neighbors.min() if batch.iteration else np.inf)
        batch.out_edges.values = batch.out_edges.spread(best) + batch.out_edges.weights
        batch.wake_neighbors((best < batch.values) | (batch.iteration == 0))
        return best


@pytest.fixture(params=[False, True], ids=["undirected", "directed"])
def network(request):
    network = nx.gnm_random_graph(9000, 14_000, seed=1, directed=request.param)
    network.add_edges_from((0, leaf) for leaf in range(1, 3000, 2))
    nx.set_edge_attributes(network, {(u, v): 1 + (u + v) % 4 for u, v in network.edges}, "weight")
    return nx.relabel_nodes(network, "n{}".format)


@pytest.mark.parametrize("executor", ["auto", "windows"])
@pytest.mark.parametrize("weighted", [False, True])
def test_pagerank_is_the_built_in_one(network, executor, weighted):
    graph = corewise.shard(network, weighted=weighted, memory="16M")
    ours = graph.run(PageRank(graph.vertices, 5), executor=executor)
    assert ours.to_numpy() == pytest.approx(graph.pagerank(iterations=5).to_numpy(), rel=1e-9)
    assert (ours.stats["iterations"], ours.stats["updates"], ours.edges) == (6, 6 * graph.vertices, None)


@pytest.mark.parametrize("executor", ["auto", "windows"])
def test_only_those_that_are_woken_are_updated(network, executor):
    graph, ids = corewise.shard(network), sorted(network)
    found = graph.run(Lowest, executor=executor)
    assert [ids[rank] for rank in found["lowest"]] == graph.wcc()["component"].tolist()
    assert found.stats["updates"] < found.stats["iterations"] * len(ids) / 2
    for reads, reached in ("in", nx.descendants), ("out", nx.ancestors):
        found = graph.run(Lowest(reads), executor=executor)
        assert set(found["vertex"][found["lowest"] == 0]) == reached(network, "n0") | {"n0"}


def test_values_on_the_edges(network):
    found = corewise.shard(network, weighted=True, memory="16M").run(Offers)
    wanted = dict.fromkeys(network, np.inf) | nx.single_source_dijkstra_path_length(network, "n0")
    assert found.to_dict() == wanted
    edges = network.to_directed().edges(data="weight")
    assert found.edges.to_dict() == {(u, v): wanted[u] + weight for u, v, weight in edges}


def test_an_update_sees_the_edges_as_its_iteration_found_them(network):
    class Count(corewise.EdgeProgram):
        edge_dtype = np.int64

        def update(self, batch):
            assert (batch.neighbors.values == batch.iteration).all()
            batch.out_edges.values += 1
            batch.wake(batch.iteration < 2)

    assert set(corewise.shard(network).run(Count).edges["value"]) == {3}


def test_the_edges_of_two_modes_keep_their_sides():
    class Tell(corewise.EdgeProgram):
        def start(self, vertices):
            return vertices.sides == "target"

        def update(self, batch):
            batch.out_edges.values = batch.out_edges.spread(batch.values)

    edges = corewise.shard([(1, 1)], two_mode=True).run(Tell).edges
    assert edges.to_dict() == {("source:1", "target:1"): 0, ("target:1", "source:1"): 1}


def test_arrays_may_be_kept(network):
    kept = []

    class Keeper(Lowest):
        def update(self, batch):
            kept.append((batch.neighbors.values, batch.neighbors.values.copy()))
            return super().update(batch)

    with corewise.shard(network) as graph:
        graph.run(Keeper)
    assert 3 < len(kept) < 200 and all((array == copy).all() for array, copy in kept)


@pytest.mark.parametrize("base", [corewise.VertexProgram, corewise.EdgeProgram])
@pytest.mark.parametrize("method", ["start", "update", "after_iteration"])
def test_an_exception_or_ctrl_c_comes_out_as_itself(network, base, method):
    graph, error = corewise.shard(network), ZeroDivisionError("mine")

    def fail(*_):
        raise error

    with pytest.raises(ZeroDivisionError) as caught:
        graph.run(type("Failing", (base,), {"update": lambda *_: None} | {method: fail}))
    assert caught.value is error
    with pytest.raises(KeyboardInterrupt):
        graph.run(type("Stopped", (base,), {"update": lambda *_: signal.raise_signal(signal.SIGINT)}))


def test_mistakes_are_explained():
    graph = corewise.shard([(1, 2), (2, 3)])
    for fields, words in [
        ({"update": lambda *_: [1, 2]}, "must have 3 items"),
        ({"update": lambda *_: 0.5, "dtype": np.int64}, "must be of the type int64"),
        ({"dtype": np.float32}, "8 bytes"),
        ({"reads": "up"}, "the choices are"),
        ({"update": lambda _, batch: batch.out_edges}, "only an EdgeProgram"),
    ]:
        with pytest.raises(corewise.UsageError, match=words):
            graph.run(type("Wrong", (corewise.VertexProgram,), fields))
    with pytest.warns(corewise.ResultWarning, match="stopped at max_iterations"):
        assert graph.run(Lowest, max_iterations=1)["lowest"].tolist() == [0, 0, 1]
