"""The flags. Run as a module, it tells `tools/benchmark` where the environment belongs."""

import argparse
import contextlib
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def absolute(text: str) -> Path:
    return Path(text).resolve()


def shared_flags(program: str, description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=program, description=description)
    add = parser.add_argument
    add("--bin", type=absolute, metavar="PATH", help="the corewise to measure [default: build a release]")
    add(
        "--work",
        type=absolute,
        metavar="DIR",
        default=ROOT / "target" / "benchmark",
        help="where all files go; it must be on a disk [default: target/benchmark]",
    )
    return parser


def comparison_flags() -> argparse.Namespace:
    parser = shared_flags("tools/benchmark", "Time and peak memory of Corewise, NetworKit and igraph, side by side.")
    add = parser.add_argument
    add("--graphs", nargs="+", choices=["kronecker", "mesh"], default=["kronecker", "mesh"], help="[default: both]")
    add(
        "--scale",
        type=positive,
        help="of the Kronecker graph [default: 22; with --inputs or --programs, 20; --arrays, 18]",
    )
    add("--side", type=positive, help="of the mesh [default: 4000; with --inputs or --programs, 2000; --arrays, 1000]")
    add("--quick", action="store_true", help="tiny graphs, to see that everything runs")
    add("--repeat", type=positive, default=3, metavar="N", help="best of N for Corewise and for reading [default: 3]")
    add("--rival-repeat", type=positive, default=1, metavar="N", help="best of N for the rivals [default: 1]")
    add("--timeout", type=positive, default=600, metavar="SECONDS", help="for each run [default: 600]")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--inputs", action="store_true", help="instead, time sharding from text ids, CSV, Parquet and more")
    instead("--programs", action="store_true", help="instead, time PageRank, components, paths and triangles")
    instead("--arrays", action="store_true", help="instead, time the Python package on an array, with NetworkX too")
    instead("--filter", action="store_true", help="instead, time `corewise filter` beside DuckDB and polars")
    instead("--toolkit", action="store_true", help="instead, time trusses, cliques, communities, centralities and ALS")
    add("--jobs", nargs="+", metavar="NAME", help="with --toolkit, only these, such as leiden, als or truss")
    add("--claims", action="store_true", help="instead, and as the first flag: measure the claims of the papers")
    add("--updates", action="store_true", help="instead, and as the first flag: measure `corewise update`")
    add("--cluster", action="store_true", help="instead, and as the first flag: measure clusters on loopback")
    add("--engine", action="store_true", help="instead, and as the first flag: measure serial shares and a slow disk")
    add("--from-results", type=absolute, metavar="FILE", help="redraw table and plot from a results.json")
    flags = parser.parse_args()
    if flags.claims or flags.updates or flags.cluster or flags.engine:
        parser.error("--claims, --updates, --cluster and --engine must come first, and have flags of their own")
    if flags.arrays and flags.bin:
        parser.error("--arrays builds the Python package from this checkout, and takes no --bin")
    is_smaller = flags.inputs or flags.programs
    flags.scale = flags.scale or (14 if flags.quick else 18 if flags.arrays else 20 if is_smaller else 22)
    flags.side = flags.side or (200 if flags.quick else 1000 if flags.arrays else 2000 if is_smaller else 4000)
    return flags


if __name__ == "__main__":
    # The shell captures standard output, which would swallow the help.
    with contextlib.redirect_stdout(sys.stderr):
        work = comparison_flags().work
    print(work / "venv")
