import random
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import corewise

TRIANGLE = [(1, 2), (2, 3), (3, 1)]


@pytest.mark.parametrize(
    ("store", "algorithm"), [("store", "auto"), (None, "auto"), ("store", "semi-star"), ("store", "traversal")]
)
def test_cores_follow_random_changes(network: nx.Graph, store: str | None, algorithm: str) -> None:
    graph, chance = corewise.shard(network, store), random.Random(1)
    for count in 5, 40, 1500:
        before = nx.core_number(network)
        with graph.update(algorithm=algorithm) as changes:
            for _ in range(count):
                ends = chance.sample(range(5, 500, 3), 2)
                if network.has_edge(*ends):
                    network.remove_edge(*ends)
                    changes.delete(*ends)
                else:
                    network.add_edge(*ends)
                    changes.insert(*ends)
            after = nx.core_number(network)
            assert (changes.core(5), changes.core(4)) == (after[5], None)
        assert changes.moved.to_dict() == {v: (before.get(v, 0), k) for v, k in after.items() if before.get(v, 0) != k}
        assert changes.moved.inserted + changes.moved.deleted == count
        assert (graph.cores().to_dict(), graph.edges) == (after, network.size())
    graph.compact()
    graph.verify()
    assert graph.triangles().to_dict() == nx.triangles(network)


def test_an_exception_rolls_back() -> None:
    graph = corewise.shard(TRIANGLE, "store")
    with pytest.raises(ZeroDivisionError), graph.update() as changes:
        changes.insert(3, 4)
        changes.commit()
        changes.delete(1, 2)
        assert changes.core(1) == 1
        raise ZeroDivisionError
    assert graph.cores().to_dict() == {1: 2, 2: 2, 3: 2, 4: 1}
    with pytest.raises(corewise.UsageError, match="has ended"):
        changes.insert(5, 6)


def test_readers_see_only_commits_and_a_second_writer_is_refused() -> None:
    graph, other = corewise.shard(TRIANGLE, "store"), corewise.open("store")
    with graph.update() as changes:
        changes.insert(7, 8)
        changes.rollback()
        changes.delete(1, 2)
        assert (changes.core(1), other.edges) == (1, 3)
        with pytest.raises(corewise.StoreError):
            other.update()
    assert other.cores().to_dict() == {1: 1, 2: 1, 3: 1}


def test_a_refused_change_does_nothing() -> None:
    graph = corewise.shard(TRIANGLE)
    with graph.update() as changes:
        changes.insert(3, 4.0)
        for change in (1, None), (1, 2.5), (1, ""), (1, 5, 0.5):
            with pytest.raises(corewise.UsageError):
                changes.insert(*change)
    assert (graph.vertices, graph.edges) == (4, 4)


def test_many_edges_at_once() -> None:
    graph = corewise.shard([(1, 2, 0.5)], weighted=True)
    frame = pd.DataFrame({"w": [2.0, 3.0], "from": [2, 3], "to": [3, 1]})
    with graph.update() as changes:
        changes.insert_edges(frame)
        changes.insert(3, 4, weight=7)
        changes.delete_edges(np.array([[2, 1, 0.5], [8, 9, 1]]))
    assert graph.extract(core=0).to_dict() == {(2, 3): 2, (1, 3): 3, (3, 4): 7}
    assert changes.moved.ignored == 1


def test_half_of_a_call_is_never_committed() -> None:
    graph = corewise.shard(TRIANGLE)
    with pytest.raises(corewise.UsageError, match="failed"), graph.update() as changes:  # noqa: SIM117
        with pytest.raises(corewise.InputError, match="row 1"):
            changes.insert_edges([np.array([[4, 5]]), np.array([[6, np.nan]])])
    assert graph.edges == 3


def test_ids_keep_their_kind() -> None:
    digits = corewise.shard([("1", "2")])
    with digits.update() as changes:
        changes.insert("2", "10")
    digits.compact()
    assert list(digits.cores()) == [("1", 1), ("10", 1), ("2", 1)]

    grid = corewise.shard(nx.grid_2d_graph(1, 2))
    with grid.update() as changes:
        changes.insert((0, 1), "new")
    assert changes.moved.to_dict() == {"new": (0, 1)}

    numbers = corewise.shard(TRIANGLE)
    with pytest.warns(corewise.ResultWarning, match="into text"), numbers.update() as changes:
        changes.insert(1, "ann")
    assert numbers.cores()["vertex"].tolist() == ["1", "2", "3", "ann"]


def test_an_update_keeps_a_temporary_store_alive(scratch: Path) -> None:
    with corewise.shard(TRIANGLE, tmp=scratch).update() as changes:
        changes.delete(1, 2)
    assert len(changes.moved) == 3
    del changes
    assert not any(scratch.iterdir())


def test_undirected_edges_change_a_directed_graph_both_ways() -> None:
    for edges in nx.Graph([(9, 2)]), corewise.shard([(9, 2)]).extract(core=0):
        graph = corewise.shard([(1, 2)], directed=True)
        with graph.update() as changes:
            changes.insert_edges(edges)
        assert graph.edges == 3
        assert graph.bfs(9).to_dict()[2] == graph.bfs(2).to_dict()[9] == 1
        with graph.update() as changes:
            changes.delete_edges(edges)
        assert graph.edges == 1
