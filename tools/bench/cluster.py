"""`tools/benchmark --cluster`: the runs on loopback behind docs/cluster.md."""

import argparse
import json
import subprocess
import sys
from typing import Any

from . import graphs
from .markdown import duration, size, table
from .options import positive, shared_flags
from .workbench import Bench, main

SHARDS = 32
RANKS = (1, 2, 3, 4, 8, 16)
REPEATS = 3

# The machines of the prediction: seconds for a message to arrive, and bytes a second of 10 Gbit/s and of a disk.
LATENCY = 25e-6
NETWORK = 1.25e9
DISK = 2e9
# From so many ranks on, a round goes to rank 0 and back.
RELAYED_AMONG = 4
PARCEL = 32 << 10
# The largest graph of Gao et al. Its highest core number bounds its levels.
GAO_EDGES = 136_588_315_957
GAO_LEVELS = 1179
GAO_BYTES_PER_EDGE = 4


def parse_flags() -> argparse.Namespace:
    parser = shared_flags(
        "tools/benchmark --cluster", "The work of clusters on this machine, and their time on real ones."
    )
    add = parser.add_argument
    add("--scale", type=positive, default=22, help="of the Kronecker graph; 2 more and less are used too [default: 22]")
    add("--side", type=positive, default=4000, help="of the mesh [default: 4000]")
    add("--memory", default="256M", metavar="SIZE", help="of each process [default: 256M]")
    parser.set_defaults(graph=None)
    return parser.parse_args()


Figures = dict[str, Any]


def measure(bench: Bench, *arguments: object) -> Figures:
    """The figures of the run with the shortest critical path, of a few."""

    def once() -> Figures:
        stats = bench.folder / "stats.json"
        bench.corewise(*arguments, "--threads", 1, "--memory", bench.flags.memory, "--stats", stats)
        figures: Figures = json.loads(stats.read_text())
        return figures

    return min(
        (once() for _ in range(REPEATS)), key=lambda run: float(run.get("critical_seconds", 0) or run["seconds"])
    )


def cores(bench: Bench, graph: graphs.Graph, *flags: object) -> Figures:
    return measure(bench, "cores", bench.store(graph, SHARDS), *flags, "--top", 1)


def highest(run: Figures, key: str) -> Any:
    return max(rank[key] for rank in run["ranks"])


def processor_time(run: Figures) -> float:
    return float(sum(rank["cpu_seconds"] for rank in run["ranks"]))


def network_time(run: Figures) -> tuple[float, float]:
    """What the rounds and the bytes of a run would add on real machines. Rank 0 takes in a byte for each vertex."""
    if len(run["ranks"]) == 1:
        return 0, 0
    trips = 1 if len(run["ranks"]) < RELAYED_AMONG else 2
    return run["rounds"] * trips * LATENCY, (highest(run, "bytes_sent") + run["vertices"]) / NETWORK


def predicted(run: Figures) -> float:
    return float(run["critical_seconds"]) + sum(network_time(run))


def round_time(bench: Bench, ranks: int) -> float:
    """The critical processor time of a round that carries next to nothing."""
    run = measure(
        bench, "run", "pagerank", bench.store(graphs.mesh(16)), "--iterations", 200, "--top", 1, "--processes", ranks
    )
    return float(run["critical_seconds"] / run["rounds"])


def predicted_for_gao(run: Figures, each_round: float) -> list[str]:
    """Work and bytes grow with the edges, and rounds with the levels and the bytes. The store is read once."""
    ranks, scale, (waiting, sending) = len(run["ranks"]), GAO_EDGES / run["edges"], network_time(run)
    rounds = (
        run["rounds"] * GAO_LEVELS / run["iterations"] + scale * run["bytes_sent"] / ranks / max(ranks - 1, 1) / PARCEL
    )
    parts = [
        (run["critical_seconds"] - run["rounds"] * each_round) * scale,
        rounds * (each_round + waiting / run["rounds"]) + sending * scale,
        GAO_EDGES * GAO_BYTES_PER_EDGE / ranks / DISK,
    ]
    return [str(ranks), f"{each_round * 1e6:.0f} µs", *(f"{seconds / 60:.1f} min" for seconds in [*parts, sum(parts)])]


def traffic(run: Figures) -> list[str]:
    return [f"{run['iterations']:,}", f"{run['messages']:,}", size(run["bytes_sent"])]


def show(graph: graphs.Graph, run: Figures, header: list[str], rows: list[list[str]], texts: int) -> None:
    title = f"{graph.title}: {run['vertices']:,} vertices, {run['edges']:,} edges"
    print(f"### {title}\n\n{table(header, rows, text_columns=texts)}\n", flush=True)


def ranks_table(graph: graphs.Graph, runs: list[Figures]) -> None:
    def row(run: Figures) -> list[str]:
        times = [processor_time(run), highest(run, "cpu_seconds"), run["critical_seconds"]]
        sizes = [size(highest(run, key)) for key in ("bytes_sent", "peak_memory")]
        return [str(len(run["ranks"])), *map(duration, times), f"{run['rounds']:,}", *sizes, duration(predicted(run))]

    header = ["Ranks", "CPU, all", "CPU, one", "Critical", "Rounds", "Sent", "Peak memory", "Predicted"]
    show(graph, runs[0], header, [row(run) for run in runs], 1)


def peeling(bench: Bench, graph: graphs.Graph) -> list[Figures]:
    print(f"Without a cluster, on one thread: {duration(cores(bench, graph)['seconds'])}\n")
    runs = [cores(bench, graph, "--processes", count) for count in RANKS]
    ranks_table(graph, runs)
    return runs


def pagerank(bench: Bench, graph: graphs.Graph) -> None:
    command = ["run", "pagerank", bench.store(graph, SHARDS), "--iterations", 10, "--top", 1]
    print(f"PageRank without a cluster, on one thread: {duration(measure(bench, *command)['seconds'])}\n")
    ranks_table(graph, [measure(bench, *command, "--processes", count) for count in RANKS])


def sharding(bench: Bench, graph: graphs.Graph) -> None:
    """The rows are dealt to as many files as the most ranks."""
    edges, parts = bench.flags.graph or graphs.edge_list(graph, bench.binary, bench.flags.work), bench.folder / "parts"
    parts.mkdir()
    subprocess.run(["split", "-d", "-n", f"l/{RANKS[-1]}", edges, parts / "part-"], check=True)
    command = ["shard", parts, "-o", bench.folder / "together", "--force"]
    print(f"Sharding without a cluster, on one thread: {duration(measure(bench, *command)['seconds'])}\n")
    ranks_table(graph, [measure(bench, *command, "--processes", count) for count in RANKS])


def dividing(bench: Bench, graph: graphs.Graph) -> None:
    ways = [("montresor", 1), *((f"divide-{kind}", parts) for parts in (2, 4, 8) for kind in ("exact", "rough"))]
    rows = []
    for name, parts in ways:
        run = cores(bench, graph, "--processes", 4, "--algorithm", name, *(["--parts", parts] if parts > 1 else []))
        division = duration(run["division_seconds"]) if parts > 1 else ""
        in_parts = f"{sum(part['messages'] for part in run['parts']):,}" if parts > 1 else ""
        iterations, messages, sent = traffic(run)
        count = str(len(run.get("parts", [run])))
        rows.append([f"`{name}`", count, duration(run["seconds"]), division, iterations, messages, in_parts, sent])
    header = ["Algorithm", "Parts", "Time", "Of that, division", "Iterations", "Messages", "Of those, in parts", "Sent"]
    show(graph, run, header, rows, 1)


def run(bench: Bench) -> None:
    kronecker = graphs.kronecker(bench.flags.scale)
    peeling(bench, kronecker)
    runs = peeling(bench, graphs.kronecker(bench.flags.scale + 2))
    header = ["Machines", "CPU of a round", "Work", "Network", "Disk", "Predicted"]
    rows = [predicted_for_gao(run, round_time(bench, len(run["ranks"]))) for run in runs]
    print(f"### The graph of Gao et al.\n\n{table(header, rows, text_columns=1)}\n")
    peeling(bench, graphs.mesh(bench.flags.side))
    pagerank(bench, kronecker)
    sharding(bench, kronecker)
    dividing(bench, graphs.kronecker(bench.flags.scale - 2))


if __name__ == "__main__":
    sys.exit(main(parse_flags(), run))
