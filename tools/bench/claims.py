"""`tools/benchmark --claims`: the runs of `corewise compare` behind docs/algorithms.md."""

import argparse
import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from . import graphs
from .markdown import duration, size, table
from .options import absolute, positive, shared_flags
from .workbench import Bench, main

Row = dict[str, Any]
Columns = dict[str, Callable[[Row], str]]

BASELINES = "nimble,shaving,egonet"
COSTS: Columns = {
    "Time": lambda row: duration(row["seconds"]),
    "Peak memory": lambda row: size(row["peak_memory"]),
    "Read": lambda row: size(row["bytes_read"]),
    "Written": lambda row: size(row["bytes_written"]),
    "Iterations": lambda row: f"{row['iterations']:,}",
    "Computations": lambda row: f"{row['updates']:,}",
}
DIVISION: Columns = {
    "Time": COSTS["Time"],
    "Of that, division": lambda row: duration(row["division_seconds"]),
    "Largest part": lambda row: f"{max(part['edges'] for part in row['parts']):,}",
    "Messages": lambda row: f"{row['messages']:,}",
}
ESTIMATES: Columns = {
    "Time": COSTS["Time"],
    "Iterations": COSTS["Iterations"],
    "Mean relative error": lambda row: f"{row.get('mean_relative_error', 0):.4f}",
    "Estimated error": lambda row: f"{row['estimated_error']:.2f}" if "estimated_error" in row else "",
}


def parse_flags() -> argparse.Namespace:
    parser = shared_flags("tools/benchmark --claims", "Measure what the papers claim of their algorithms.")
    add = parser.add_argument
    add("--scale", type=positive, default=20, help="of the Kronecker graph; the estimates get 2 less [default: 20]")
    add("--graph", type=absolute, metavar="FILE", help="a graph of your own, in place of all generated ones")
    add("--memory", default="32M", metavar="SIZE", help="the budget of the out-of-core algorithms [default: 32M]")
    add("--repeat", type=positive, default=3, metavar="N", help="medians of N warm runs [default: 3]")
    return parser.parse_args()


def compare(bench: Bench, store: Path, algorithms: str, *flags: object) -> list[Row]:
    usual = ["--algorithms", algorithms, "--repeat", 1 if "--cold" in flags else bench.flags.repeat, "--json"]
    memory = [] if "--memory" in flags else ["--memory", bench.flags.memory]
    rows: list[Row] = json.loads(bench.corewise("compare", store, *usual, *memory, *flags))
    return rows


def show(title: str, labels: Sequence[str], rows: Sequence[tuple[Sequence[str], Row]], columns: Columns) -> None:
    def cells(row: Row) -> list[str]:
        return ["refused" if "refused" in row else cell(row) for cell in columns.values()]

    lines = [[*names, f"`{row['algorithm']}`", *cells(row)] for names, row in rows]
    text = table([*labels, "Algorithm", *columns], lines, text_columns=len(labels) + 1)
    print(f"### {title}\n\n{text}\n", flush=True)


def costs(bench: Bench, title: str, store: Path, algorithms: str, in_memory: str) -> None:
    def rows(*flags: str) -> list[Row]:
        return compare(bench, store, algorithms, *flags) + compare(bench, store, in_memory, "--memory", "4G", *flags)

    both = [warm | {"cold": cold.get("seconds")} for warm, cold in zip(rows(), rows("--cold"), strict=True)]
    columns: Columns = {"Time": COSTS["Time"], "Cold": lambda row: duration(row["cold"])}
    show(title, [], [([], row) for row in both], columns | COSTS)


def run(bench: Bench) -> None:
    kronecker, smaller = graphs.kronecker(bench.flags.scale), bench.flags.scale - 2
    store = bench.store(kronecker)
    costs(bench, "Core numbers", store, "peel,montresor,psw,emcore,semicore,semicore-star", "bz")
    costs(bench, "Orders", store, "order:auto,dorder,dorder-star,levels", "order:bz")

    divided = [
        ([str(parts)], row)
        for parts in (1, 2, 4)
        for row in compare(bench, store, "divide-exact,divide-rough" if parts > 1 else "divide-rough", "--parts", parts)
    ]
    show("Dividing", ["Parts"], divided, DIVISION)

    estimated = [
        graphs.kronecker(smaller),
        graphs.barabasi_albert(1 << smaller),
        graphs.forest_fire(1 << (smaller - 2)),
    ]
    estimates = []
    for graph in estimated[: 1 if bench.flags.graph else None]:
        title, rows = "yours" if bench.flags.graph else graph.title, compare(bench, bench.store(graph), BASELINES)
        passes = rows[0].get("stopping_rule_met")
        published = compare(bench, bench.store(graph), "nimble", "--max-iterations", passes) if passes else []
        estimates += [([title, "paper's rule"], row) for row in published] + [([title, ""], row) for row in rows]
    show("Estimates", ["Graph", "Stopped by"], estimates, ESTIMATES)

    # These are the store's shards. `psw` cuts intervals of its own, whatever they are.
    sharded = [
        ([str(shards)], row)
        for shards in (1, 16, 256)
        for row in compare(bench, bench.store(kronecker, shards), "psw,emcore,peel", "--cold")
    ]
    show("Shards, with a cold cache", ["P"], sharded, {name: COSTS[name] for name in ("Time", "Read", "Written")})


if __name__ == "__main__":
    sys.exit(main(parse_flags(), run))
