"""`tools/benchmark --updates`: the runs of `corewise update` behind docs/updates.md."""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from . import graphs
from .markdown import size, table
from .options import positive, shared_flags
from .workbench import Bench, main

Edge = tuple[int, int]

ALGORITHMS = ["k-order", "traversal", "semi-star", "semi", "color-xy", "color-x", "color-y", "color-n", "recompute"]
ORDERS = ["levels", "dorder-star"]
PARTS = ["algorithms", "crossover", "feed"]
# An edge between ids that no generated graph has. Changing it always moves two core numbers, so a commit is answered.
PROBE = (1 << 40, (1 << 40) + 1)


def parse_flags() -> argparse.Namespace:
    parser = shared_flags("tools/benchmark --updates", "Delete random edges and insert them again.")
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="[default: all]")
    add("--scale", type=positive, default=20, help="of the Kronecker graph; the algorithms get 2 less [default: 20]")
    add("--edges", type=positive, default=100, metavar="N", help="that each algorithm changes [default: 100]")
    add("--memory", default="256M", metavar="SIZE", help="[default: 256M]")
    parser.set_defaults(graph=None)
    return parser.parse_args()


def sample(bench: Bench, graph: graphs.Graph, count: int) -> list[Edge]:
    """Up to `count` different edges, from random places in the graph's file."""
    path, draw = graphs.edge_list(graph, bench.binary, bench.flags.work), random.Random(1)
    edges: dict[Edge, None] = {}
    with path.open("rb", buffering=256) as file:
        for place in draw.choices(range(path.stat().st_size), k=2 * count):
            file.seek(place)
            file.readline()
            ends = sorted(set(map(int, file.readline().split())))
            if len(ends) == 2:
                edges[ends[0], ends[1]] = None
    return list(edges)[:count]


def lines(sign: str, edges: Iterable[Edge]) -> str:
    return "".join(f"{sign} {u} {v}\n" for u, v in edges)


def update(bench: Bench, store: Path, changes: str, *flags: object) -> dict[str, float]:
    file, stats = bench.folder / "changes.txt", bench.folder / "stats.json"
    file.write_text(changes)
    bench.corewise("update", store, file, "--memory", bench.flags.memory, "--stats", stats, *flags)
    figures: dict[str, float] = json.loads(stats.read_text())
    return figures


def fresh_store(bench: Bench, graph: graphs.Graph, *flags: object) -> Path:
    """A copy that has the kept state already, and is on the disk."""
    copy = bench.folder / "changing"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(bench.store(graph), copy)
    update(bench, copy, "", *flags)
    os.sync()
    return copy


def out_and_in(bench: Bench, graph: graphs.Graph, edges: Sequence[Edge], *flags: object) -> list[dict[str, float]]:
    store = fresh_store(bench, graph, *flags)
    return [update(bench, store, lines(sign, edges), *flags) for sign in "-+"]


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.{1 if seconds < 0.01 else 0}f} ms"


def algorithms(bench: Bench) -> None:
    scale = bench.flags.scale - 2
    ways = [(f"`{name}`", ["--algorithm", name]) for name in ALGORITHMS]
    ways += [(f"`semi-star`, `--order {name}`", ["--algorithm", "semi-star", "--order", name]) for name in ORDERS]
    for graph in (
        graphs.kronecker(scale),
        graphs.barabasi_albert(1 << (scale - 4)),
        graphs.forest_fire(1 << (scale - 2)),
    ):
        edges, rows = sample(bench, graph, bench.flags.edges), []
        for label, flags in ways:
            runs = out_and_in(bench, graph, edges, *flags)
            times, candidates = [milliseconds(run["seconds"]) for run in runs], [f"{run['visited']:,}" for run in runs]
            moved = [size(int(sum(run[key] for run in runs))) for key in ("bytes_read", "bytes_written")]
            rows.append([label, *times, *candidates, *moved])
        header = ["Algorithm", "Delete", "Insert", "Candidates, delete", "Insert", "Read", "Written"]
        title = f"{graph.title}: {runs[1]['vertices']:,} vertices, {runs[1]['edges']:,} edges"
        print(f"### {title}\n\n{table(header, rows, text_columns=1)}\n", flush=True)


def crossover(bench: Bench) -> None:
    graph, names, rows = graphs.kronecker(bench.flags.scale), ["k-order", "recompute", "auto"], []
    edges = sample(bench, graph, 64_000)
    for count in (1, 1000, 4000, 16_000, 64_000):
        runs = [out_and_in(bench, graph, edges[:count], "--algorithm", name) for name in names]
        means = [milliseconds(statistics.mean(run["seconds"] for run in pair)) for pair in runs]
        rows.append([f"{len(edges[:count]):,}", *means])
    header = ["Changes", *(f"`{name}`" for name in names)]
    print(f"### The size of a batch\n\n{table(header, rows, text_columns=0)}\n", flush=True)


def latencies(bench: Bench, store: Path, batches: Sequence[Sequence[str]]) -> list[float]:
    """From writing each batch to its answer. The first one waits for the process to start, and is left out."""
    command = bench.command("update", store, "-", "--batch", len(batches[0]) + 1, "--memory", bench.flags.memory)
    seconds = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdin
        assert process.stdout
        for number, batch in enumerate(batches):
            start = time.perf_counter()
            process.stdin.write("".join(batch) + lines("+-"[number % 2], [PROBE]))
            process.stdin.flush()
            if not any(row.startswith(f"{PROBE[1]}\t") for row in process.stdout):
                raise subprocess.CalledProcessError(process.wait(), command)
            seconds.append(time.perf_counter() - start)
    return seconds[1:]


def feed(bench: Bench) -> None:
    graph, rows = graphs.kronecker(bench.flags.scale), []
    edges = sample(bench, graph, 100_000)
    for length, commits in ((2, 2000), (100, 1000), (1000, 200)):
        changed = edges[: (length - 1) * commits // 2]
        changes = (lines("-", changed) + lines("+", changed)).splitlines(keepends=True)
        batches = [changes[at : at + length - 1] for at in range(0, len(changes) - length + 2, length - 1)]
        seconds = latencies(bench, fresh_store(bench, graph), batches)
        marks = [statistics.median(seconds), statistics.quantiles(seconds, n=100, method="inclusive")[98], max(seconds)]
        rate = length / statistics.mean(seconds)
        rows.append([f"{length:,}", f"{len(seconds):,}", f"{rate:,.0f}", *map(milliseconds, marks)])
    header = ["`--batch`", "Commits", "Changes a second", "Median latency", "99th percentile", "Longest"]
    print(f"### A live feed\n\n{table(header, rows, text_columns=0)}\n", flush=True)


def run(bench: Bench) -> None:
    for part in (algorithms, crossover, feed):
        if part.__name__ in bench.flags.parts:
            part(bench)


if __name__ == "__main__":
    sys.exit(main(parse_flags(), run))
