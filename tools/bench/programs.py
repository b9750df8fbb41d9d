"""`tools/benchmark --programs`: PageRank, components, paths and triangles, beside NetworKit, igraph and DuckDB."""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from . import cache, graphs, host
from .markdown import duration, size, table
from .measure import Command, Usage, measure
from .program_rivals import WEIGHTED

THREADS = 2
RIVALS = ["NetworKit", "igraph", "DuckDB"]
PROGRAMS = {
    "pagerank": "PageRank",
    "wcc": "Components",
    "bfs": "BFS",
    "sssp": "Shortest paths",
    "triangles": "Triangles",
}
STEPS = {"load": "Loading the text", **PROGRAMS}
# Summed over all vertices.
RANK_ERROR = 1e-6


@dataclass
class Column:
    tool: str
    seconds: dict[str, float] = field(default_factory=dict)
    peak_memory: int = 0
    timed_out: bool = False

    def add(self, usage: Usage, seconds: dict[str, float]) -> None:
        self.peak_memory = max(self.peak_memory, usage.peak_memory)
        self.seconds |= {step: min(taken, self.seconds.get(step, taken)) for step, taken in seconds.items()}

    def cells(self) -> list[str]:
        if self.timed_out:
            return ["timed out"] * (len(STEPS) + 1)
        return [
            *(duration(self.seconds[step]) if step in self.seconds else "" for step in STEPS),
            size(self.peak_memory),
        ]


def checked(command: Command, timeout: int | None = None) -> Usage:
    usage = measure(
        command, timeout=timeout, environment={"OMP_NUM_THREADS": str(THREADS), "OPENBLAS_NUM_THREADS": "1"}
    )
    if usage.exit_code and not usage.timed_out:
        raise subprocess.CalledProcessError(usage.exit_code, [str(word) for word in command])
    return usage


def write_weighted(edges: Path, path: Path) -> None:
    """Each edge once, without loops, with a weight from 1 to 1,000."""
    names, tabs = csv.ReadOptions(column_names=["source", "target"]), csv.ParseOptions(delimiter="\t")
    ends = [column.to_numpy() for column in csv.read_csv(edges, names, tabs).columns]
    pairs = np.unique((np.minimum(*ends) << 32 | np.maximum(*ends))[ends[0] != ends[1]])
    weights = np.random.default_rng(1).integers(1, 1001, len(pairs)).astype(np.float64)
    parquet.write_table(pa.table({"source": pairs >> 32, "target": pairs & 0xFFFFFFFF, "weight": weights}), path)


def run_corewise(binary: Path, edges: Path, budget: str, folder: Path, repeat: int) -> tuple[Column, int]:
    """Leaves each answer in `folder`. Returns the times, and the source of the search: the vertex of highest rank."""
    column, store, source = Column("Corewise"), folder / "store", 0
    shared: Command = ["--quiet", "--memory", budget, "--threads", str(THREADS), "--tmp", folder]
    write_weighted(edges, folder / WEIGHTED)
    checked([binary, "shard", folder / WEIGHTED, "--weighted", "-o", folder / "weighted", *shared])
    for step in STEPS:
        start = ["--source", str(source)] if step in ("bfs", "sssp") else []
        words: Command = ["run", step, folder / "weighted" if step == "sssp" else store, *start]
        if step == "load":
            words = ["shard", edges, "-o", store, "--force"]
        for _ in range(repeat):
            usage = checked([binary, *words, *shared])
            column.add(usage, {step: usage.seconds})
        if step != "load":
            checked([binary, *words, *shared, "-o", folder / f"{step}.parquet"])
        if step == "pagerank":
            ids, ranks = our_answer(folder, step)
            source = int(ids[ranks.argmax()])
    return column, source


def run_rival(tool: str, edges: Path, source: int, budget: str, folder: Path, flags: argparse.Namespace) -> Column:
    column = Column(tool)
    command: Command = [
        sys.executable,
        "-P",
        "-m",
        "bench.program_rivals",
        tool,
        str(THREADS),
        edges,
        str(source),
        budget,
        folder,
    ]
    for _ in range(flags.rival_repeat):
        usage = checked(command, flags.timeout)
        if usage.timed_out:
            return Column(tool, timed_out=True)
        column.add(usage, json.loads((folder / "stats.json").read_text()))
    return column


def our_answer(folder: Path, program: str) -> tuple[Any, Any]:
    """The ids and their values, of which a missing one is NaN."""
    ids, values = parquet.read_table(folder / f"{program}.parquet").columns
    return ids.to_numpy(), values.to_numpy()


def agrees(folder: Path, program: str) -> bool:
    """A rival has a vertex for every number up to the highest id. Those that are not in the file are left out."""
    ids, ours = our_answer(folder, program)
    theirs = np.load(folder / f"{program}.npy")[ids]
    if program == "pagerank":
        # Such vertices have no edges, so they only scale the ranks of the others.
        return bool(np.abs(theirs / theirs.sum() - ours).sum() <= RANK_ERROR)
    if program == "wcc":
        _, first, component = np.unique(theirs, return_index=True, return_inverse=True)
        theirs = ids[first][component]
    if program in ("bfs", "sssp"):
        theirs[theirs > 1000 * len(ids)] = np.nan
    return bool(np.array_equal(ours, theirs, equal_nan=True))


def run(flags: argparse.Namespace) -> bool:
    """Returns whether all answers agreed."""
    binary = host.corewise_binary(flags.bin)
    known = {"kronecker": graphs.kronecker(flags.scale), "mesh": graphs.mesh(flags.side)}
    versions = ", ".join([host.corewise_version(binary), *(f"{name} {version(name)}" for name in RIVALS)])
    print(f"{host.describe_machine()}. {versions}. Best of {flags.repeat}, and of {flags.rival_repeat} for the rivals.")
    agree = True
    for graph in (known[name] for name in flags.graphs):
        edges = graphs.edge_list(graph, binary, flags.work / "graphs")
        cache.prepare(edges, cold=False)
        with tempfile.TemporaryDirectory(prefix="programs-", dir=flags.work) as name:
            folder = Path(name)
            ours, source = run_corewise(binary, edges, graph.budget, folder, flags.repeat)
            facts = json.loads(subprocess.check_output([binary, "info", folder / "store", "--json"]))
            columns = [ours]
            for tool in RIVALS:
                columns.append(run_rival(tool, edges, source, graph.budget, folder, flags))
                for program in PROGRAMS:
                    if program in columns[-1].seconds and not agrees(folder, program):
                        print(f"error: {graph.title}: {tool} gives another answer for {program}", file=sys.stderr)
                        agree = False
        print(f"\n{graph.title}: {facts['vertices']:,} vertices, {facts['edges']:,} edges, --memory {graph.budget}.\n")
        rows = list(zip([*STEPS.values(), "Peak memory"], *(column.cells() for column in columns), strict=True))
        print(table(["", *(column.tool for column in columns)], rows, text_columns=1), flush=True)
    return agree
