"""`tools/benchmark --filter`: the two-sided core filter of a table of ratings, beside DuckDB and polars."""

import argparse
import filecmp
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import duckdb

from . import graphs, host
from .markdown import duration, size, table
from .measure import Command
from .programs import THREADS, checked

CORE = (5, 10)


def write_ratings(edges: Path, path: Path) -> None:
    """Each edge as a user and an item, with a rating and a time."""
    source = f"read_csv('{edges}', delim='\t', header=false, names=['user', 'item'])"
    columns = "*, 1 + hash(user, item) % 5 AS rating, 1700000000 + hash(item, user) % 30000000 AS timestamp"
    duckdb.sql(f"COPY (SELECT {columns} FROM {source}) TO '{path}' (HEADER)")


def run(flags: argparse.Namespace) -> bool:
    """Returns whether all wrote the same bytes."""
    binary, graph, rows, agree = host.corewise_binary(flags.bin), graphs.kronecker(flags.scale), [], True
    print(f"{host.describe_machine()}. DuckDB {version('duckdb')}, polars {version('polars')}.")
    with tempfile.TemporaryDirectory(prefix="filter-", dir=flags.work) as name:
        ratings, ours, theirs = (Path(name, f"{stem}.csv") for stem in ("ratings", "ours", "theirs"))
        write_ratings(graphs.edge_list(graph, binary, flags.work / "graphs"), ratings)
        own: Command = [binary, "filter", ratings, "--core", f"{CORE[0]},{CORE[1]}", "--count", "rows", "-o", ours]
        commands = {"Corewise": [*own, "--quiet", "--memory", graph.budget, "--threads", str(THREADS), "--tmp", name]}
        for tool in ("DuckDB", "polars"):
            commands[tool] = [
                sys.executable,
                "-P",
                "-m",
                "bench.filter_tools",
                tool,
                ratings,
                theirs,
                *map(str, (*CORE, THREADS)),
            ]
        for tool, command in commands.items():
            runs = [
                checked(command, flags.timeout)
                for _ in range(flags.repeat if tool == "Corewise" else flags.rival_repeat)
            ]
            best = min(runs, key=lambda usage: usage.seconds)
            rows.append(
                [tool, f"over {flags.timeout} s" if best.timed_out else duration(best.seconds), size(best.peak_memory)]
            )
            if tool != "Corewise" and not best.timed_out and not filecmp.cmp(ours, theirs, shallow=False):
                print(f"error: {tool} keeps other rows", file=sys.stderr)
                agree = False
        print(f"\n{graph.title}: {16 << flags.scale:,} rows, {size(ratings.stat().st_size)}.\n")
    print(table(["Tool", "Time", "Peak memory"], rows, text_columns=1))
    return agree
