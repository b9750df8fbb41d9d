"""`tools/billion-edges`: shards a Kronecker graph from a pipe, and computes its core numbers in two ways."""

import argparse
import filecmp
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO

from . import cache, host
from .markdown import duration, size, table
from .measure import Command, measure
from .options import positive, shared_flags

HEADER = ["Step", "Budget", "Time", "Peak memory", "Peak scratch", "Store"]


def parse_flags() -> argparse.Namespace:
    parser = shared_flags("tools/billion-edges", "Core numbers of a billion edges within a small budget.")
    add = parser.add_argument
    add("--scale", type=positive, default=26, help="the graph has 16 * 2^SCALE rows [default: 26]")
    add("--shard-memory", default="1G", metavar="SIZE", help="the budget for sharding [default: 1G]")
    add("--cores-memory", default="512M", metavar="SIZE", help="the budget for both decompositions [default: 512M]")
    return parser.parse_args()


def run(flags: argparse.Namespace, binary: Path, folder: Path) -> bool:
    store, scratch, stats = folder / "store", folder / "scratch", folder / "stats.json"
    first, second = folder / "first.tsv", folder / "second.tsv"
    scratch.mkdir()
    version = host.corewise_version(binary)

    def step(name: str, budget: str, arguments: Command, stdin: IO[bytes] | None = None) -> list[str]:
        command: Command = [binary, *arguments, "--memory", budget, "--tmp", scratch, "--stats", stats]
        usage = measure(command, stdin=stdin, scratch=scratch)
        if usage.exit_code:
            raise subprocess.CalledProcessError(usage.exit_code, name)
        if algorithm := json.loads(stats.read_text()).get("algorithm"):
            name += f" ({algorithm})"
        sizes = [usage.peak_memory, usage.peak_scratch, cache.size_of(store)]
        return [name, budget, duration(usage.seconds), *map(size, sizes)]

    generate = [str(binary), "generate", "kronecker", "--scale", str(flags.scale), "--quiet"]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as generator:
        rows = [step("generate and shard", flags.shard_memory, ["shard", "-", "-o", store], generator.stdout)]
    # To the sharder, a generator that died looks like the end of a smaller graph.
    if generator.returncode:
        raise subprocess.CalledProcessError(generator.returncode, "generate")
    rows.append(step("cores", flags.cores_memory, ["cores", store, "-o", first]))
    graph = json.loads(stats.read_text())
    rows.append(step("confirm", flags.cores_memory, ["cores", store, "--algorithm", "montresor", "-o", second]))
    agree = filecmp.cmp(first, second, shallow=False)

    print(
        f"{host.describe_machine()}. {version}.",
        f"Kronecker, scale {flags.scale}: {graph['vertices']:,} vertices, {graph['edges']:,} edges, "
        f"highest core {graph['highest_core']:,}.",
        table(HEADER, rows, text_columns=1),
        "The generator runs beside the sharder: its time is included, and its memory is not.",
        "The two results are identical." if agree else "The two results DIFFER.",
        sep="\n\n",
    )
    return agree


def main() -> int:
    flags = parse_flags()
    binary = host.corewise_binary(flags.bin)
    flags.work.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="billion-", dir=flags.work) as folder:
        return 0 if run(flags, binary, Path(folder).resolve()) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
