"""Every kind of input gives the graph that NetworkX makes of the same pairs, or an error that names the row."""

import gzip
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import corewise
from corewise._inputs.batches import ROWS

Make = Callable[[list[Any], list[Any]], Any]


def named(sources: Any, targets: Any) -> dict[str, Any]:
    return {"source": sources, "target": targets}


def arrow(sources: list[Any], targets: list[Any]) -> pa.Table:
    return pa.table(named(sources, targets))


CONTAINERS: dict[str, Make] = {
    "pairs": lambda s, t: list(zip(s, t, strict=True)),
    "lists of two": lambda s, t: [list(pair) for pair in zip(s, t, strict=True)],
    "generator": lambda s, t: zip(s, t, strict=True),
    "tuple of lists": lambda s, t: (s, t),
    "tuple of series": lambda s, t: (pd.Series(s), pl.Series(t)),
    "tuple of frames": lambda s, t: (pd.DataFrame(named(s[:1], t[:1])), pd.DataFrame(named(s[1:], t[1:]))),
    "array": lambda s, t: np.array([s, t]).T,
    "object array": lambda s, t: np.array([s, t], object).T,
    "structured array": lambda s, t: np.rec.fromarrays([s, t], names="source,target"),
    "pandas": lambda s, t: pd.DataFrame(named(s, t), index=range(len(s), 0, -1)),
    "pandas without names": lambda s, t: pd.DataFrame({0: s, 1: t}),
    "pandas objects": lambda s, t: pd.DataFrame(named(s, t), dtype=object),
    "pandas nullable": lambda s, t: pd.DataFrame(named(s, t)).convert_dtypes(),
    "pandas on arrow": lambda s, t: arrow(s, t).to_pandas(types_mapper=pd.ArrowDtype),
    "pandas categories": lambda s, t: pd.DataFrame(named(s, t)).astype("category"),
    "pandas chunks": lambda s, t: (pd.DataFrame(named(s[at : at + 2], t[at : at + 2])) for at in range(0, len(s), 2)),
    "polars": lambda s, t: pl.DataFrame(named(s, t)),
    "polars lazy": lambda s, t: pl.LazyFrame(named(s, t)),
    "arrow table": arrow,
    "arrow stream": lambda s, t: arrow(s, t).to_reader(max_chunksize=2),
    "arrow dictionary": lambda s, t: pa.table(named(pa.array(s).dictionary_encode(), pa.array(t).dictionary_encode())),
}
IDS: dict[str, Callable[[int], Any]] = {
    "small": lambda n: n,
    "negative": lambda n: (n - 20) * 10**17,
    "text": lambda n: f"zoë\t{n}",
    "digits": str,
}


def pairs(spell: Callable[[int], Any]) -> tuple[list[Any], list[Any]]:
    sources, targets = np.random.default_rng(1).integers(40, size=(2, 90)).tolist()
    return list(map(spell, sources)), list(map(spell, targets))


def expected(sources: Any, targets: Any) -> dict[Any, int]:
    graph = nx.Graph(zip(sources, targets, strict=True))
    graph.remove_edges_from(nx.selfloop_edges(graph))
    return nx.core_number(graph)


def cores(edges: Any, **options: Any) -> dict[Any, int]:
    return corewise.shard(edges, **options).cores().to_dict()


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("container", CONTAINERS)
def test_ids_come_back_as_they_went_in(container: str, ids: str) -> None:
    sources, targets = pairs(IDS[ids])
    found = cores(CONTAINERS[container](sources, targets))
    assert list(found.items()) == sorted(expected(sources, targets).items())
    assert {type(vertex) for vertex in found} == {type(sources[0])}


@pytest.mark.parametrize("column", [[1, 2, None, 4], ["a", "b", None, "d"], [1.0, 2.0, float("nan"), 4.0]])
@pytest.mark.parametrize("container", [name for name in CONTAINERS if name != "structured array"])
def test_a_missing_id_names_its_row(container: str, column: list[Any]) -> None:
    with pytest.raises(corewise.InputError, match="row 2 of the edges: a value is missing"):
        corewise.shard(CONTAINERS[container]([column[0]] * 4, column), "store")
    assert not Path("store").exists()


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (np.array([[1, 2], [2, 2.5]]), "row 1 .* 2.5 is no whole number"),
        (np.array([[1, np.inf]]), "row 0 .* inf is no whole number"),
        (np.array([[1, 2.0**53]]), "may have been rounded"),
        (np.array([[1, 2**24]], np.float32), "may have been rounded"),
        (np.ma.array([[1, 2], [3, 4]], mask=[[0, 0], [1, 0]]), "row 1 .* missing"),
        (np.array([[True, False]]), "of the type bool"),
        (np.array([[1, 2]], "datetime64[ns]"), "of the type datetime64"),
        (pa.table(named(pa.array([1], pa.timestamp("ns")), [2])), "of the type datetime64"),
        ([(b"a", b"b")], "of the type bytes"),
        ([(1, 2), ("1", 3)], "row 1 .* some ids are numbers and some are text"),
        ([np.array([[1, 2]]), np.array([["a", "b"]])], "row 1 .* some ids are numbers and some are text"),
        ([(1, 2**64)], "more than 64 bits"),
        ([(-1, 2**63)], "some ids are negative and some need all 64 bits"),
        ([(-1, 1), (2**63, 1)], "some ids are negative and some need all 64 bits"),
        ([("a", "b"), ("", "c")], "row 1 of the edges: an id is empty"),
        ([("a", "b" * 5000)], "bytes long"),
        ([(1, 2), (3,)], "row 1 .* no pair"),
        ([(1, 2), "ab"], "row 1 .* no pair"),
        ([(1, 2, 3)], "three with weighted=True"),
        (([1, 2], [3]), "differ in length"),
        (np.zeros((2, 9), int), "transpose it"),
        (np.arange(4), "no pair"),
        (pd.DataFrame({"a": [1]}), "need 2 columns"),
        (sparse.csr_array((2, 3)), "square"),
    ],
)
def test_what_is_no_edge_is_refused(edges: Any, message: str) -> None:
    with pytest.raises(corewise.InputError, match=message):
        corewise.shard(edges)


@pytest.mark.parametrize("edges", [None, 7, {1: [2, 3]}, b"1 2"])
def test_other_objects_are_a_type_error(edges: Any) -> None:
    with pytest.raises(TypeError, match="cannot read edges"):
        corewise.shard(edges)


def test_columns_never_pass_for_rows() -> None:
    sources, targets = pd.Series([1, 2]), pd.Series([3, 4])
    for arguments in ([sources, targets],), (sources, targets):
        with pytest.raises(TypeError, match="pass columns as a tuple"):
            corewise.shard(*arguments)


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "u8", "f4", "f8"])
def test_any_type_of_whole_number_serves(dtype: str) -> None:
    ends = pairs(int)
    assert cores(np.array(ends, dtype).T) == expected(*ends)


@pytest.mark.parametrize("container", ["pairs", "pandas", "polars", "array"])
def test_ids_of_all_64_bits(container: str) -> None:
    ends = pairs(lambda n: 2**64 - 1 - n)
    assert cores(CONTAINERS[container](*ends)) == expected(*ends)


def test_an_array_of_ends_never_turns_into_floats() -> None:
    assert corewise.shard([(1, 2**64 - 1)]).extract(core=0).to_numpy().tolist() == [[1, 2**64 - 1]]


def test_polars_categories() -> None:
    ends = pairs(str)
    frame = pl.DataFrame(named(*ends)).cast(pl.Categorical)
    assert cores(frame) == cores(pa.table(frame)) == expected(*ends)


@pytest.mark.parametrize("container", ["array", "pandas", "polars", "arrow table", "pairs"])
def test_many_batches(container: str) -> None:
    ring = [f"v{number}" for number in range(2 * ROWS + 5)]
    found = cores(CONTAINERS[container](ring, ring[1:] + ring[:1]))
    assert found == dict.fromkeys(ring, 2)


def test_rows_are_counted_across_batches() -> None:
    edges = np.ones((ROWS + 9, 2))
    edges[ROWS + 7, 1] = np.nan
    with pytest.raises(corewise.InputError, match=f"row {ROWS + 7} of"):
        corewise.shard(edges)


@pytest.mark.parametrize("container", [*CONTAINERS, "networkx"])
def test_empty_input(container: str) -> None:
    edges = nx.Graph() if container == "networkx" else CONTAINERS[container]([], [])
    with pytest.warns(corewise.ResultWarning, match="no edges"):
        assert cores(edges) == {}


@pytest.mark.parametrize("vertices", [[7, 1], {7}, np.array([7]), pd.Series([7]), pa.array([7]), range(7, 8)])
def test_isolated_vertices_and_loops(vertices: Any) -> None:
    graph = corewise.shard([(1, 2), (2, 1), (3, 3)], vertices=vertices)
    assert graph.cores().to_dict() == {1: 1, 2: 1, 3: 0, 7: 0}
    assert (graph.stats["loops_dropped"], graph.stats["duplicates_dropped"]) == (1, 1)


def test_columns_by_name() -> None:
    frame = pd.DataFrame({"weight": [2.5], "to": ["b"], "from": ["a"], "cost": [4]})

    def edges(**options: Any) -> list[Any]:
        return list(corewise.shard(frame, directed=True, **options).extract(core=0))

    assert edges() == [("a", "b")]
    assert edges(weighted=True) == [("a", "b", 2.5)]
    assert edges(columns=["to", "from", "cost"]) == [("b", "a", 4.0)]
    with pytest.raises(corewise.UsageError, match="no single column 'form'"):
        edges(columns=["form", "to"])
    with pytest.warns(corewise.ResultWarning, match="`columns` picks others") as caught:
        corewise.shard(pd.DataFrame({"person": [1], "friend": [2], "place": [3]}))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("rule", "weight"), [("sum", 5), ("min", 2), ("max", 3), ("count", 2)])
def test_repeated_weights(rule: Any, weight: float) -> None:
    rows = [(1, 2, 2.0), (2, 1, 3.0)]
    multigraph = nx.MultiGraph()
    multigraph.add_weighted_edges_from(rows)
    for edges in rows, np.array(rows), multigraph:
        assert corewise.shard(edges, duplicates=rule).extract(core=0).to_dict() == {(1, 2): weight}


@pytest.mark.parametrize("weight", [None, float("nan"), float("inf"), "3"])
def test_a_bad_weight_names_its_row(weight: Any) -> None:
    with pytest.raises(corewise.InputError, match="row 1 of the edges"):
        corewise.shard([(1, 2, 1.0), (2, 3, weight)], weighted=True)


@pytest.mark.parametrize("kind", ["csr_array", "csc_array", "coo_array", "lil_array", "dok_array", "csr_matrix"])
def test_sparse_matrices(kind: str) -> None:
    dense = np.random.default_rng(2).integers(1, 9, (30, 30)) * (np.random.default_rng(3).random((30, 30)) < 0.05)
    np.fill_diagonal(dense, 0)
    graph = corewise.shard(getattr(sparse, kind)(dense), directed=True, weighted=True)
    assert graph.vertices == 30
    assert graph.extract(core=0).to_dict() == {(i, j): dense[i, j] for i, j in zip(*dense.nonzero(), strict=True)}


def test_entries_in_one_place_are_their_sum() -> None:
    matrix = sparse.coo_array(([1, 2], ([0, 0], [1, 1])), shape=(2, 2))
    assert corewise.shard(matrix, weighted=True).extract(core=0).to_dict() == {(0, 1): 3}


@pytest.mark.parametrize("name", [int, str, lambda n: (n, "x"), lambda n: n if n % 2 else str(n), lambda n: n << 70])
def test_networkx_graphs_with_any_nodes(network: nx.Graph, name: Callable[[int], Any]) -> None:
    network = nx.relabel_nodes(network, name)
    graph = corewise.shard(network, weighted=True)
    assert graph.cores().to_dict() == nx.core_number(network)
    assert nx.utils.edges_equal(graph.extract(core=0).to_networkx().edges(data=True), network.edges(data=True))
    assert graph.bfs(name(5)).to_dict()[name(5)] == 0


def test_networkx_direction_and_attributes(digraph: nx.DiGraph) -> None:
    assert set(corewise.shard(digraph).extract(core=0)) == set(digraph.edges)
    assert corewise.shard(digraph, directed=False).edges == digraph.to_undirected().number_of_edges()
    assert corewise.shard(nx.path_graph(3), directed=True).edges == 4
    assert set(corewise.shard(digraph.edges, directed=True).extract(core=0)) == set(digraph.edges)
    priced = nx.Graph([(1, 2, {"cost": 4}), (2, 3, {})])
    assert corewise.shard(priced, columns=["cost"]).msf().to_dict() == {(1, 2): 4, (2, 3): 1}
    with pytest.raises(corewise.InputError, match="no edge has the attribute 'weight'"):
        corewise.shard(priced, weighted=True)
    with pytest.raises(corewise.UsageError, match="all integers or all strings"):
        corewise.shard(nx.grid_2d_graph(2, 2), "store")


def test_files() -> None:
    ends = pairs(lambda n: f"v{n}")
    text = pd.DataFrame({"day": 1, "b": ends[0], "a": ends[1]}).to_csv(index=False)
    Path("edges.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert cores("edges.csv.gz", columns=["a", "b"]) == expected(*ends)
    for name, lines in ("one.txt", "1 2\n2 3\n"), ("two.txt", "3 1\n"), ("more", "9\n"):
        Path(name).write_text(lines)
    assert cores(Path().glob("*.txt"), vertex_file="more") == {1: 2, 2: 2, 3: 2, 9: 0}


def test_a_source_that_fails_leaves_no_store(scratch: Path) -> None:
    def broken() -> Iterator[Any]:
        yield np.array([[1, 2]])
        raise ConnectionError("the database went away")

    for store in "store", None:
        with pytest.raises(ConnectionError, match="went away"):
            corewise.shard(broken(), store, tmp=scratch)
    assert [*Path().iterdir(), *scratch.iterdir()] == [Path("scratch")]


def test_numpy_is_the_only_dependency() -> None:
    program = """
import sys
sys.modules.update(dict.fromkeys(["pyarrow", "scipy", "networkx"]))
import corewise
assert not {"pandas", "polars"} & set(sys.modules)
import pandas, polars
for library in pandas, polars:
    frame = library.DataFrame({"a": ["x"], "b": ["y"]})
    assert corewise.shard(frame).cores().to_polars().rows() == [("x", 1), ("y", 1)]
"""
    subprocess.run([sys.executable, "-c", program], check=True)
