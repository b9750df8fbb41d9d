"""Files as NumPy, SciPy, Arrow, pandas, Polars and NetworkX write them, and those that they read from Corewise."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.feather
import pyarrow.parquet
import pytest
from scipy import io, sparse

import corewise


def edges_of(edges, **keywords):
    return corewise.shard(edges, **keywords).extract(core=0).to_dict()


def weights_of(network, name=lambda node: node):
    return {tuple(sorted(map(name, edge[:2]))): edge[2] for edge in network.edges(data="weight")}


def command(*words):
    subprocess.run([Path(sys.executable).with_name("corewise"), *words, "--quiet"], check=True)


def frame_of(network):
    return nx.to_pandas_edgelist(network)


def text(node):
    return f"a name of more than twelve bytes, é {node}" if node % 2 else f"n{node}"


@pytest.mark.parametrize("dtype", ["<i8", ">i4", "u2", "f8", "f4", "U5", "S5"])
@pytest.mark.parametrize("arrange", [np.asarray, np.transpose, np.asfortranarray, lambda array: array.T.copy()])
def test_an_array_of_edges_lies_either_way(network, dtype, arrange):
    np.save("edges.npy", arrange(np.array(network.edges).astype(dtype)))
    assert edges_of("edges.npy").keys() == weights_of(network).keys()


def test_other_arrays(network):
    frame, wanted = frame_of(network), weights_of(network)
    np.save("records.npy", frame[["weight", "target", "source"]].to_records(index=False))
    np.save("three.npy", frame.to_numpy())
    np.savez("columns.npz", src=frame.source, dst=frame.target, weight=frame.weight, labels=[1, 2])
    np.savez_compressed("pyg.npz", x=np.eye(4), edge_index=frame.to_numpy(int)[:, :2].T, edge_weight=frame.weight)
    for name in ["records.npy", "three.npy", "columns.npz", "pyg.npz"]:
        assert edges_of(name, weighted=True) == wanted, name
    np.save("objects.npy", np.array([["a", "b"]], object))
    np.save("wide.npy", np.eye(20, 30))
    for name, words in [("objects.npy", "Python objects"), ("wide.npy", 'format="matrix"')]:
        with pytest.raises(corewise.InputError, match=words):
            corewise.shard(name)
    assert edges_of("wide.npy", format="matrix", two_mode=True) == {(at, at): 1 for at in range(20)}


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia", "dense", "adj_"])
def test_a_matrix_has_its_entries_as_edges_and_no_padding(layout):
    whole = sparse.random_array((40, 40), density=0.1, rng=1).toarray() * (1 - np.eye(40))
    for dense, keywords in [(whole, {"directed": True}), (whole[:30], {"two_mode": True})]:
        matrix, name = sparse.csr_array(dense), "m.npz"
        if layout == "dense":
            np.savez(name, adj=np.asfortranarray(dense), features=np.eye(3))
            keywords = keywords | {"format": "matrix"}
        elif layout == "adj_":
            parts = {part: getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
            np.savez(name, **{f"{start}_{part}": it for start in ("attr", "adj") for part, it in parts.items()})
        else:
            matrix = matrix.tobsr((2, 5)) if layout == "bsr" else matrix.asformat(layout)
            sparse.save_npz(name, matrix)
        wanted = {(int(row), int(column)): dense[row, column] for row, column in np.argwhere(dense)}
        assert edges_of(name, weighted=True, **keywords) == wanted
        keywords.pop("format", None)
        assert edges_of(matrix, weighted=True, **keywords) == wanted


@pytest.mark.parametrize("compression", ["uncompressed", "lz4", "zstd"])
@pytest.mark.parametrize("name", [int, text])
def test_feather(network, compression, name):
    frame = frame_of(nx.relabel_nodes(network, name))
    before = {
        "tags": [[{"a": "x"}]] * len(frame),
        "when": pd.Timestamp(0),
        "note": [None, "x"] * (len(frame) // 2) + [None] * (len(frame) % 2),
    }
    frame = pd.DataFrame(before).join(frame)
    polars = pl.from_pandas(frame)
    writers = [
        lambda: frame.to_feather("e", compression=compression, chunksize=50),
        lambda: frame.astype({"source": "category"}).to_feather("e", compression=compression),
        lambda: polars.write_ipc("e", compression=compression),
        lambda: polars.write_ipc_stream("e", compression=compression),
        lambda: polars.with_columns(pl.col("target").cast(str).cast(pl.Categorical)).write_ipc(
            "e", compression=compression
        ),
    ]
    for write in writers:
        write()
        assert edges_of("e", weighted=True) == weights_of(network, name)


@pytest.mark.parametrize("write", [pl.DataFrame.write_parquet, pl.DataFrame.write_ipc])
def test_wide_numbers_and_nulls(write):
    for dtype, ids in [(pl.Int128, [-5, 2**100]), (pl.UInt128, [65, 2**127 + 1]), (pl.Decimal(30, 4), [-5, 10**20])]:
        write(pl.DataFrame({"source": ids[:1], "target": ids[1:]}, {"source": dtype, "target": dtype}), "e")
        with warnings.catch_warnings(action="ignore"):
            assert set(corewise.shard("e").cores()["vertex"]) == set(map(str, ids))
    write(pl.DataFrame({"source": [1, None, 3], "target": [2.0, 3.0, np.nan]}), "e")
    with pytest.raises(corewise.InputError, match=r'e:2: .*missing="skip"'):
        corewise.shard("e")
    assert corewise.shard("e", missing="skip").stats["missing_dropped"] == 2


def test_ends_in_an_index_or_in_the_names_of_folders():
    rows = pd.DataFrame({"user": ["a/b", "a/b", "c", "c"], "item": [1, 2, 2, 2]})
    counted = rows.groupby(["user", "item"]).size()
    counted.to_frame("n").to_parquet("index.parquet")
    table = pa.Table.from_pandas(counted.rename("n").reset_index())
    pyarrow.feather.write_feather(pa.Table.from_pandas(counted.to_frame("n")), "index.feather")
    pyarrow.dataset.write_dataset(table, "folder", format="parquet", partitioning=["user"], partitioning_flavor="hive")
    for edges in [counted, counted.to_frame("n"), "index.parquet", "index.feather", "folder"]:
        graph = corewise.shard(edges, two_mode=True, weighted=True)
        assert graph.sides == ("user", "item")
        assert graph.extract(core=0).to_dict() == {("a/b", "1"): 1, ("a/b", "2"): 1, ("c", "2"): 2}


def test_an_index_of_any_name_holds_the_ends_and_a_partition_does_not_displace_them():
    flows = pd.DataFrame({"ip": [1, 2], "host": [3, 4], "bytes": [70, 80], "packets": [5, 6]})
    flows.groupby(["ip", "host"]).sum().to_parquet("flows.parquet")
    table = pa.table({"ip": [1, 2], "peer": [3, 4], "country": ["de", "fr"], "team": [8, 9]})
    pyarrow.dataset.write_dataset(
        table, "parts", format="parquet", partitioning=["country", "team"], partitioning_flavor="hive"
    )
    for edges in [flows.groupby(["ip", "host"]).sum(), "flows.parquet", "parts"]:
        with pytest.warns(corewise.ResultWarning, match="picks others"):
            assert edges_of(edges).keys() == {(1, 3), (2, 4)}


@pytest.mark.parametrize("write", [None, "write_parquet", "write_ipc", "write_ndjson"])
def test_typed_columns_without_names_are_judged_by_their_values(write):
    users, items, at = *np.random.default_rng(1).integers(1, 90, (2, 300)), np.arange(300)
    for columns, advice in [
        ([users, items, 1 + at % 5, 900_000_000 + at], "two_mode"),
        ([1_400_000_000 + at, users, items], "column_2"),
    ]:
        frame = pl.DataFrame(columns)
        if write:
            getattr(frame, write)("e")
        with pytest.warns(corewise.ResultWarning, match=advice):
            corewise.shard("e" if write else frame)


def test_wide_matrices_and_counts_of_nodes():
    for count in [800, 1100]:
        nx.to_pandas_adjacency(nx.relabel_nodes(nx.cycle_graph(count), "n{}".format), dtype=int).to_csv("wide.csv")
        assert corewise.shard("wide.csv").edges == count
    np.savez("coo.npz", row=[0], col=[1], data=[1], shape=[9, 9])
    np.savez("pyg.npz", edge_index=[[0, 1, 2], [1, 2, 3]], num_nodes=9)
    assert corewise.shard("coo.npz").vertices == corewise.shard("pyg.npz").vertices == 9


def test_json_and_lists_of_networkx(network):
    network.nodes[5]["note"] = [float("nan"), '"\U0001f600' * 50_000]
    grid = nx.grid_2d_graph(4, 3)
    Path("links.json").write_text(json.dumps(nx.node_link_data(network), indent=1, sort_keys=True))
    Path("cytoscape.json").write_text(json.dumps(nx.cytoscape_data(network)))
    nx.write_multiline_adjlist(network, "multiline.adjlist")
    for name in ["links.json", "cytoscape.json", "multiline.adjlist"]:
        assert edges_of(name, weighted=True) == weights_of(network), name
        assert corewise.shard(name).vertices == len(network)
    frame_of(network).to_json("records.json", orient="records")
    frame_of(network).to_json("lines.json", orient="records", lines=True)
    assert edges_of("records.json", weighted=True) == edges_of("lines.json", weighted=True) == weights_of(network)
    Path("grid.json").write_text(json.dumps(nx.node_link_data(grid, edges="links")))
    nx.write_adjlist(grid, "grid.adjlist")
    assert edges_of("grid.json").keys() == edges_of("grid.adjlist").keys() == weights_of(grid, str).keys()


def test_dense_matrices_of_pandas_and_numpy(network):
    named = nx.relabel_nodes(network, text)
    nx.to_pandas_adjacency(named).to_csv("named.csv")
    nx.to_pandas_adjacency(network).to_csv("numbered.tsv", sep="\t")
    assert edges_of("named.csv", weighted=True) == weights_of(named)
    assert edges_of("numbered.tsv", weighted=True) == weights_of(network)
    np.savetxt("bits.txt", nx.to_numpy_array(network, weight=None))
    assert edges_of("bits.txt").keys() == weights_of(nx.convert_node_labels_to_integers(network, 1)).keys()


def test_others_read_the_graphs_that_corewise_writes(network):
    named = nx.relabel_nodes(network, text)
    nx.write_graphml(named, "in.graphml")
    for name in ["out.gexf", "out.net", "out.mtx"]:
        command("extract", "in.graphml", "--weighted", "--core", "0", "-o", name)
    for read in [nx.read_gexf("out.gexf"), nx.read_pajek("out.net")]:
        assert set(read) == set(named) and weights_of(read) == weights_of(named)
    assert dict(nx.read_gexf("out.gexf").nodes(data="core")) == nx.core_number(named)
    assert (io.mmread("out.mtx").toarray() == nx.to_numpy_array(named, sorted(named, key=str.encode))).all()
