"""`tools/benchmark --engine`: how much of each main job is serial, and what a slow disk costs."""

import argparse
import subprocess
import sys
from pathlib import Path

from . import graphs
from .markdown import duration, table
from .measure import measure
from .options import absolute, positive, shared_flags
from .workbench import Bench, main

# In microseconds.
DELAYS = {"No delay": 0, "0.1 ms": 100, "5 ms": 5000}


def parse_flags() -> argparse.Namespace:
    parser = shared_flags("tools/benchmark --engine", "Measure the serial share of each job, and a slow disk.")
    add = parser.add_argument
    add("--only", choices=["threads", "disk"], help="one of the two tables [default: both]")
    add("--scale", type=positive, default=20, help="of the Kronecker graph; the slow disk gets 2 less [default: 20]")
    add("--graph", type=absolute, metavar="FILE", help="a graph of your own, in place of the generated ones")
    add("--repeat", type=positive, default=5, metavar="N", help="best of N for each number of threads [default: 5]")
    add("--timeout", type=positive, default=300, metavar="SECONDS", help="for each run [default: 300]")
    return parser.parse_args()


def seconds(bench: Bench, *arguments: object, environment: dict[str, str] | None = None) -> float | None:
    """The time of a whole process, unless it is too long."""
    command = bench.command(*arguments)
    usage = measure(command, timeout=bench.flags.timeout, environment=environment)
    if usage.exit_code and not usage.timed_out:
        raise subprocess.CalledProcessError(usage.exit_code, command)
    return None if usage.timed_out else usage.seconds


def source_in(bench: Bench, store: Path) -> str:
    """A vertex of the innermost core."""
    return bench.corewise("extract", store, "--core", "max", "--list", "vertices").splitlines()[1].split("\t")[0]


def threads(bench: Bench) -> None:
    """By Amdahl's law, a job with the serial share s takes (1 + s) / 2 of its time on two threads."""
    graph = graphs.kronecker(bench.flags.scale)
    store, edges = bench.store(graph), bench.flags.graph or graphs.edge_list(graph, bench.binary, bench.flags.work)
    jobs: dict[str, list[object]] = {"shard": ["shard", edges, "-o", bench.folder / "timed", "--force"]}
    jobs |= {name: ["cores", store, "--algorithm", name] for name in ("peel", "montresor", "psw")}
    flags: dict[str, list[object]] = {
        "pagerank": ["--iterations", 10],
        "wcc": [],
        "bfs": ["--source", source_in(bench, store)],
        "communities": ["--iterations", 5],
        "triangles": [],
    }
    jobs |= {name: ["run", name, store, *more] for name, more in flags.items()}
    rows = []
    for name, job in jobs.items():
        runs = [
            [seconds(bench, *job, "--memory", "64M", "--threads", count) for count in (1, 2)]
            for _ in range(bench.flags.repeat)
        ]
        one, two = (min(taken or float("inf") for taken in column) for column in zip(*runs, strict=True))
        rows.append([f"`{name}`", duration(one), duration(two), f"{min(max(2 * two / one - 1, 0), 1):.0%}"])
    print(table(["Job", "One thread", "Two threads", "Serial share"], rows, text_columns=1), end="\n\n", flush=True)


def disk(bench: Bench) -> None:
    store, library = bench.store(graphs.kronecker(bench.flags.scale - 2)), bench.folder / "slow_reads.so"
    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("slow_reads.c")], check=True
    )
    jobs: dict[str, list[object]] = {name: ["cores", store, "--algorithm", name] for name in ("peel", "psw", "emcore")}
    jobs["bfs"] = ["run", "bfs", store, "--source", source_in(bench, store)]
    rows = []
    for name, job in jobs.items():
        slowed = [{"LD_PRELOAD": str(library), "READ_DELAY": str(delay)} if delay else {} for delay in DELAYS.values()]
        times = [seconds(bench, *job, "--memory", "24M", environment=environment) for environment in slowed]
        rows.append([f"`{name}`", *("timed out" if taken is None else duration(taken) for taken in times)])
    print(table(["Job", *DELAYS], rows, text_columns=1), flush=True)


def run(bench: Bench) -> None:
    for name, part in {"threads": threads, "disk": disk}.items():
        if bench.flags.only in (None, name):
            part(bench)


if __name__ == "__main__":
    sys.exit(main(parse_flags(), run))
