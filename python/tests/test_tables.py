"""From a table to the answer: filters, conditions, cores over time, lists of measures, and stores that remember."""

import datetime
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import corewise

START = pd.Timestamp("2026-03-02")


@pytest.fixture
def ratings() -> pd.DataFrame:
    draw, count = np.random.default_rng(1), 3000
    columns = {
        "stars": draw.integers(1, 6, count),
        "user": (500 * draw.random(count) ** 2).astype(int),
        "item": [f"i{number}" for number in (400 * draw.random(count) ** 2).astype(int)],
        "time": START + pd.to_timedelta(draw.integers(0, 30 * 86400, count), "s"),
    }
    return pd.DataFrame(columns, index=np.arange(count) * 2)


def by_loop(rows, first, second):
    while True:
        pairs = rows.drop_duplicates(["user", "item"])
        users, items = pairs["user"].value_counts(), pairs["item"].value_counts()
        kept = rows[(rows["user"].map(users) >= first) & (rows["item"].map(items) >= second)]
        if len(kept) == len(rows):
            return kept
        rows = kept


def true_cores(rows):
    return nx.core_number(
        nx.Graph((("user", str(u)), ("item", i)) for u, i in zip(rows["user"], rows["item"], strict=True))
    )


def test_a_frame_comes_back_as_its_own_rows(ratings, scratch) -> None:
    keywords = {"columns": ["user", "item"], "core": (3, 4), "where": "stars > 1", "tmp": scratch}
    wanted = by_loop(ratings[ratings["stars"] > 1], 3, 4)
    assert 0 < len(wanted) < 2000
    pd.testing.assert_frame_equal(corewise.filter(ratings, **keywords), wanted)
    assert corewise.filter(pl.from_pandas(ratings), **keywords).equals(pl.from_pandas(wanted))
    assert corewise.filter(pl.from_pandas(ratings).lazy(), **keywords).collect().equals(pl.from_pandas(wanted))
    assert corewise.filter(pa.Table.from_pandas(ratings), **keywords).equals(pa.Table.from_pandas(wanted))
    assert not list(scratch.iterdir())


def test_parquet_keeps_its_schema_with_lists_structs_and_nulls(ratings) -> None:
    ratings["tags"] = [None if at % 7 == 0 else ["x", None, "y"][: at % 4] for at in range(len(ratings))]
    ratings["place"] = [{"x": at / 2, "near": [at] * (at % 3)} for at in range(len(ratings))]
    pq.write_table(pa.Table.from_pandas(ratings), "in.parquet", row_group_size=700)
    stats = corewise.filter("in.parquet", "kept.parquet", columns=["user", "item"], core=(3, 4))
    wanted, whole = by_loop(ratings, 3, 4), pq.read_table("in.parquet")
    assert pq.read_table("kept.parquet").equals(whole.take(wanted.index.to_numpy() // 2), check_metadata=True)
    assert (stats["rows"], stats["rows_kept"]) == (len(ratings), len(wanted))
    with pytest.raises(corewise.UsageError, match="out must name"):
        corewise.filter("in.parquet", core=2)


@pytest.mark.parametrize("kind", ["frame", "csv", "feather"])
def test_cores_over_time(ratings, kind) -> None:
    ratings.to_csv("in.csv", index=False)
    ratings.reset_index(drop=True).to_feather("in.feather")
    table, week = ratings if kind == "frame" else f"in.{kind}", datetime.timedelta(days=7)
    found = corewise.cores_over_time(table, time="time", every=week, window="10d", columns="user,item", two_mode=True)
    assert found.columns == ["until", "vertex", "side", "core"]
    steps = dict(list(found.to_pandas().groupby("until")))
    assert list(steps) == [START + number * week for number in range(1, 6)]
    for until, step in steps.items():
        rows = ratings[(ratings["time"] < until) & (ratings["time"] >= until - pd.Timedelta(days=10))]
        assert {(side, vertex): core for _, vertex, side, core in step.to_numpy()} == true_cores(rows)


def test_a_report_over_time(ratings) -> None:
    report = corewise.report_over_time(ratings, time="time", every="7d", columns=["user", "item"], two_mode=True)
    assert "rose most" in report.html
    assert report.svg("history") in report.html


def test_a_store_of_a_frame_remembers_how_it_was_read(ratings) -> None:
    for where, rows in [(None, ratings), (["stars >= 3"], ratings[ratings["stars"] >= 3])]:
        graph = corewise.shard(
            ratings[:2000], columns=["user", "item"], weight="stars", duplicates="sum", two_mode=True, where=where
        )
        ratings[2500:].to_csv("today.csv", index=False)
        with graph.update() as changes:
            changes.insert_edges(ratings[2000:2500])
            foreseen = changes.preview()
            changes.insert_edges(ratings[2000:2500])
            assert list(changes.commit()) == list(foreseen)
            changes.insert_edges(Path("today.csv"))
        sums = rows.groupby(["user", "item"])["stars"].sum()
        assert graph.extract(core=0).to_dict() == {(str(user), item): total for (user, item), total in sums.items()}


def test_one_table_of_measures(network) -> None:
    graph = corewise.shard(network, weighted=True)
    table = graph.run(["pagerank", "degree", "cores", "wcc"], top=5)
    assert table.columns == ["vertex", "rank", "degree", "weighted_degree", "core", "component"]
    ranks, cores, labels = graph.pagerank().to_dict(), nx.core_number(network), graph.wcc().to_dict()
    top = sorted(ranks, key=ranks.get, reverse=True)[:5]
    assert list(table) == [
        (v, ranks[v], network.degree(v), network.degree(v, "weight"), cores[v], labels[v]) for v in top
    ]
    assert graph.cores(only=[8, 5]).to_dict() == {5: cores[5], 8: cores[8]}
    assert graph.degrees().columns == ["vertex", "degree"]
    with pytest.raises(corewise.UsageError, match="6"):
        graph.cores(only=6)


def test_paths_from_several_sources(network) -> None:
    wanted = nx.multi_source_dijkstra_path_length(network, {5, 8})
    for vertex, distance, parent in corewise.shard(network, weighted=True).sssp([5, 8], parents=True):
        assert distance == wanted.get(vertex, np.inf)
        assert (parent is None) == (distance in (0, np.inf))
        assert parent is None or wanted[parent] + network[parent][vertex]["weight"] == distance


def test_around_a_vertex(network) -> None:
    graph = corewise.shard(network, weighted=True)
    near = graph.extract(around=200, hops=2).to_networkx()
    assert nx.utils.edges_equal(near.edges, nx.ego_graph(network, 200, 2).edges)
    assert all(core == nx.core_number(network)[vertex] for vertex, core in near.nodes("core"))
    assert set(graph.extract(around=5, core=2).vertices["vertex"]) == nx.node_connected_component(
        nx.k_core(network, 2), 5
    )
    heavy = {vertex: core for vertex, core in graph.cores(degree="weighted") if core >= 150.5}
    assert graph.extract(core=150.5, degree="weighted").vertices.to_dict() == heavy != {}
