"""`tools/benchmark --toolkit`: dense subgraphs, communities, centralities and factors, from the file to the answer."""

import argparse
import json
import sys
import tempfile
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from pyarrow import compute, parquet

from . import graphs, host
from .markdown import duration, size, table
from .measure import Command, Usage
from .programs import THREADS, checked
from .toolkit_rivals import ALPHA, ITERATIONS, SAMPLES, TRUSS

RIVALS = ["NetworKit", "igraph", "implicit"]
BOTH = ("NetworKit", "igraph")
# The figure of these is the vertex with the highest value.
TOP = "top"


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    graph: graphs.Graph
    words: str
    rivals: tuple[str, ...] = BOTH
    # A key of `--stats`, or `TOP`. All tools must agree on it, unless it is the modularity or `None`.
    figure: str | None = TOP


def jobs(quick: bool) -> list[Job]:
    large, middle, small = (graphs.kronecker(scale - 5 * quick) for scale in (18, 15, 13))
    wide, narrow = (graphs.mesh(side // (10 if quick else 1)) for side in (2000, 120))
    fire = graphs.forest_fire(2000 if quick else 50_000)
    counts = f"run als --implicit --duplicates count --iterations {ITERATIONS} --factors"
    return [
        Job("truss", f"The {TRUSS}-truss", middle, f"extract --truss {TRUSS}", figure="edges_extracted"),
        Job("clique", "A largest clique", fire, "extract --clique", figure="k"),
        Job("clique", "A largest clique", middle, "extract --clique", figure="k"),
        Job("leiden", "Communities", large, "run leiden", figure="modularity"),
        Job("leiden", "Communities", wide, "run leiden", figure="modularity"),
        Job("eigenvector", "Eigenvector", large, "run eigenvector"),
        Job("katz", "Katz", large, f"run katz --alpha {ALPHA}", ("NetworKit",)),
        Job("hits", "HITS", large, "run hits --undirected", ("igraph",)),
        Job("closeness", "Closeness", small, "run closeness"),
        Job("harmonic", "Harmonic", narrow, "run harmonic"),
        Job("betweenness", "Betweenness", small, "run betweenness"),
        Job("betweenness", "Betweenness", narrow, "run betweenness"),
        Job("sampled", f"Betweenness, {SAMPLES} samples", large, f"run betweenness --samples {SAMPLES}", figure=None),
        Job("als 16", "ALS, 16 factors", large, f"{counts} 16", ("implicit",), "vertices"),
        Job("als 64", "ALS, 64 factors", large, f"{counts} 64", ("implicit",), "vertices"),
    ]


def our_figure(job: Job, folder: Path) -> float:
    if job.figure != TOP:
        return float(json.loads((folder / "stats.json").read_text()).get(job.figure, 0))
    ids, values = parquet.read_table(folder / "answer.parquet").columns[:2]
    return float(ids[compute.index(values, compute.max(values)).as_py()].as_py())


def cell(job: Job, usage: Usage, figure: float, timeout: int) -> str:
    if usage.timed_out:
        return f"over {timeout} s"
    quality = f", Q = {figure:.3f}" if job.figure == "modularity" else ""
    return f"{duration(usage.seconds)}, {size(usage.peak_memory)}{quality}"


def run(flags: argparse.Namespace) -> bool:
    """Returns whether all answers agreed."""
    binary, rows, agree = host.corewise_binary(flags.bin), [], True
    print(f"{host.describe_machine()}. {', '.join(f'{name} {version(name)}' for name in RIVALS)}.\n")
    for job in (job for job in jobs(flags.quick) if not flags.jobs or job.name.split()[0] in flags.jobs):
        edges = graphs.edge_list(job.graph, binary, flags.work / "graphs")
        with tempfile.TemporaryDirectory(prefix="toolkit-", dir=flags.work) as name:
            folder = Path(name)
            own: Command = [binary, *job.words.split(), edges, "--quiet", "--memory", "128M", "--threads", str(THREADS)]
            files: Command = ["--tmp", folder, "-o", folder / "answer.parquet", "--stats", folder / "stats.json"]
            best = min(
                (checked([*own, *files], flags.timeout) for _ in range(flags.repeat)), key=lambda usage: usage.seconds
            )
            ours = 0 if best.timed_out else our_figure(job, folder)
            cells = {"Corewise": cell(job, best, ours, flags.timeout)}
            for tool in job.rivals:
                words: Command = [tool, job.name, str(THREADS), edges, folder / "figure"]
                usage = checked([sys.executable, "-P", "-m", "bench.toolkit_rivals", *words], flags.timeout)
                theirs = ours if usage.timed_out else float((folder / "figure").read_text())
                cells[tool] = cell(job, usage, theirs, flags.timeout)
                if job.figure not in (None, "modularity") and theirs != ours and not best.timed_out:
                    print(f"error: {job.title}: {tool} gives {theirs}, and Corewise {ours}", file=sys.stderr)
                    agree = False
        rows.append([job.title, job.graph.title, *(cells.get(tool, "") for tool in ["Corewise", *RIVALS])])
        print(" | ".join(rows[-1]), file=sys.stderr)
    print(table(["Job", "Graph", "Corewise", *RIVALS], rows, text_columns=2))
    return agree
