"""Results in other libraries, their graphs in Corewise, and the notebook."""

import json
import pickle
from pathlib import Path

import igraph
import pandas as pd
import pytest

import corewise

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_a_frame_has_the_names_of_the_columns():
    result = corewise.shard([("a", "b"), ("b", "c")]).run("degree,pagerank")
    pd.testing.assert_frame_equal(pd.DataFrame(result), result.to_pandas())
    assert pickle.loads(pickle.dumps(list(result))) == list(result) and repr(next(iter(result))).startswith("('a', 1,")


@pytest.mark.parametrize("directed", [False, True])
def test_igraph_there_and_back(directed):
    theirs = igraph.Graph.Famous("Zachary")
    theirs = theirs.as_directed("acyclic") if directed else theirs
    theirs.add_vertices(1)
    assert corewise.shard(theirs).cores().to_numpy().tolist() == theirs.coreness()
    theirs.vs["name"], theirs.es["cost"] = [f"m{at:02}" for at in range(35)], range(78)
    back = corewise.shard(theirs, weight="cost").to_igraph()
    assert (back.is_directed(), back.vs["name"], back.vs["core"]) == (directed, theirs.vs["name"], theirs.coreness())
    assert {edge.tuple: edge["weight"] for edge in back.es} == {edge.tuple: edge["cost"] for edge in theirs.es}
    theirs.vs[0]["name"] = "m01"
    with pytest.raises(corewise.InputError, match="the same name"):
        corewise.shard(theirs)


def test_two_modes_in_igraph():
    theirs = corewise.shard([(1, 1), (1, 2), (2, 2)], two_mode=True).to_igraph()
    assert (theirs.vs["name"], theirs.vs["type"]) == ([1, 2, 1, 2], [False, False, True, True])
    assert sorted(corewise.shard(theirs, two_mode=True).extract(core=0)) == [(1, 1), (1, 2), (2, 2)]


def test_a_generated_graph():
    mesh = corewise.generate("mesh", side=10, keep=1)
    assert (mesh.vertices, mesh.edges) == (100, 180)
    with pytest.raises(corewise.UsageError):
        corewise.generate("mesh", scale=3)


def test_the_notebook_runs_to_its_picture(tmp_path):
    (tmp_path / "ratings.csv").write_bytes((EXAMPLES / "ratings.csv").read_bytes())
    cells, names = json.loads((EXAMPLES / "ratings.ipynb").read_text())["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert 0 < len(names["kept"]) < len(names["ratings"]) and names["table"]["community"].nunique() > 1
    assert "&lt;svg" in names["report"]._repr_html_()
