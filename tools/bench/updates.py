"""`tools/benchmark --updates`: the runs of `corewise update` behind docs/updates.md."""

import argparse
import json
import math
import os
import random
import shutil
import statistics
import subprocess
import sys
import threading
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
PARTS = ["algorithms", "crossover", "feed", "steps"]
# An edge between ids that no generated graph has. Changing it always moves two core numbers, so a commit is answered.
PROBE = (1 << 40, (1 << 40) + 1)
PROBE_EVERY = 50


def parse_flags() -> argparse.Namespace:
    parser = shared_flags("tools/benchmark --updates", "Delete random edges and insert them again.")
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="[default: all]")
    add("--scale", type=positive, default=20, help="of the Kronecker graph; the algorithms get 2 less [default: 20]")
    add("--edges", type=positive, default=100, metavar="N", help="that each algorithm changes [default: 100]")
    add("--rates", type=positive, nargs="+", default=[1000, 10_000, 40_000], metavar="N", help="of the live feed")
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


def answers(bench: Bench, store: Path, changes: Sequence[str], rate: float) -> tuple[float, list[float]]:
    """Feeds the changes at a rate, whatever has been answered. Returns how many went through in a second, and the
    latency of each probe, which runs from when it was due."""
    command = bench.command("update", store, "-", "--batch", 1, "--memory", bench.flags.memory)
    starts = range(0, len(changes), PROBE_EVERY - 1)
    groups = ["".join(changes[at : at + PROBE_EVERY - 1]) + lines("-+"[n % 2], [PROBE]) for n, at in enumerate(starts)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        pipe, mark = process.stdin, f"{PROBE[1]}\t"
        assert pipe
        assert process.stdout
        answered = (time.perf_counter() for row in process.stdout if row.startswith(mark))
        print(lines("+", [PROBE]), end="", file=pipe, flush=True)
        start = next(answered)
        due = [start + number * PROBE_EVERY / rate for number in range(len(groups))]

        def send() -> None:
            for group, moment in zip(groups, due, strict=True):
                if (early := moment - time.perf_counter()) > 0:
                    time.sleep(early)
                print(group, end="", file=pipe, flush=True)
            pipe.close()

        threading.Thread(target=send).start()
        times = list(answered)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return (len(changes) + len(groups)) / (times[-1] - start), [at - then for at, then in zip(times, due, strict=True)]


def feed(bench: Bench) -> None:
    graph, rows = graphs.kronecker(bench.flags.scale), []
    edges = sample(bench, graph, 250_000)
    for rate in (*bench.flags.rates, math.inf):
        changed = edges[: int(min(len(edges), rate * 10))]
        changes = (lines("-", changed) + lines("+", changed)).splitlines(keepends=True)
        reached, seconds = answers(bench, fresh_store(bench, graph), changes, rate)
        marks = [statistics.median(seconds), statistics.quantiles(seconds, n=100, method="inclusive")[98], max(seconds)]
        offered, shown = (f"{rate:,}", map(milliseconds, marks)) if rate < math.inf else ("All at once", [""] * 3)
        rows.append([offered, f"{len(changes):,}", f"{reached:,.0f}", *shown])
    header = ["Offered in a second", "Changes", "Answered in a second", "Median latency", "99th percentile", "Longest"]
    print(f"### A live feed\n\n{table(header, rows, text_columns=0)}\n", flush=True)


def steps(bench: Bench) -> None:
    """A table of which all but the last rows have the time 0, so that each of 20 further steps adds a few."""
    graph, rows, file = graphs.kronecker(bench.flags.scale), [], bench.folder / "timed.tsv"
    edges, stats = graphs.edge_list(graph, bench.binary, bench.flags.work).read_bytes(), bench.folder / "stats.json"
    for added in (100, 1000, 10_000):
        first, *last = edges.rsplit(b"\n", 20 * added + 1)[:-1]
        later = b"".join(b"%s\t%d\n" % (row, 1 + at // added) for at, row in enumerate(last))
        file.write_bytes((first + b"\n").replace(b"\n", b"\t0\n") + later)
        row = [f"{added:,}"]
        for algorithm in ("peel", "auto"):
            flags = ["--algorithm", algorithm, "--top", 1, "--memory", bench.flags.memory, "--stats", stats]
            bench.corewise("cores", file, "--time", 3, "--every", 1, *flags)
            figures = json.loads(stats.read_text())
            row.append(milliseconds(figures["seconds"]))
        rows.append([*row, str(figures["steps_maintained"])])
    header = ["Rows in a step", "Each step anew", "`auto`", "Steps maintained"]
    print(f"### Cores over time\n\n{table(header, rows, text_columns=0)}\n", flush=True)


def run(bench: Bench) -> None:
    for part in (algorithms, crossover, feed, steps):
        if part.__name__ in bench.flags.parts:
            part(bench)


if __name__ == "__main__":
    sys.exit(main(parse_flags(), run))
