"""`tools/benchmark`: runs every tool on every graph, and reports."""

import argparse
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from . import arrays, cache, filters, graphs, host, inputs, plot, programs, table, toolkit
from .options import comparison_flags
from .results import Answer, GraphResults, Results
from .runner import Runner


def compare(flags: argparse.Namespace) -> Results:
    binary = host.corewise_binary(flags.bin)
    libraries = [f"{name} {version(name)}" for name in ("NetworKit", "igraph", "NumPy")]
    versions = [host.corewise_version(binary), *libraries, f"Python {platform.python_version()}"]
    results = Results(host.describe_machine(), versions, flags.repeat, flags.rival_repeat, [])
    # Otherwise a rival's first run would pay for reading its libraries from disk.
    subprocess.run([sys.executable, "-P", "-c", "import igraph, networkit"], check=True)
    known = {"kronecker": graphs.kronecker(flags.scale), "mesh": graphs.mesh(flags.side)}
    for graph in (known[name] for name in flags.graphs):
        edges = graphs.edge_list(graph, binary, flags.work / "graphs")
        print(graph.title, file=sys.stderr)
        with tempfile.TemporaryDirectory(prefix="run-", dir=flags.work) as folder:
            runner = Runner(binary, edges, graph.budget, Path(folder), flags.timeout)
            runner.run_all(flags.repeat, flags.rival_repeat)
            store_bytes = cache.size_of(runner.store) if runner.store.exists() else 0
        results.graphs.append(GraphResults(graph.title, graph.budget, cache.size_of(edges), store_bytes, runner.rows))
        # A graph takes minutes, which an interruption during the next should not cost.
        results.save(flags.work / "results.json")
    return results


def main() -> int:
    flags = comparison_flags()
    flags.work.mkdir(parents=True, exist_ok=True)
    if flags.arrays:
        return 0 if arrays.run(flags) else 1
    if flags.filter:
        return 0 if filters.run(flags) else 1
    if flags.toolkit:
        return 0 if toolkit.run(flags) else 1
    if flags.inputs:
        return 0 if inputs.run(flags) else 1
    if flags.programs:
        return 0 if programs.run(flags) else 1
    results = Results.load(flags.from_results) if flags.from_results else compare(flags)
    print(table.render(results))
    plot.draw(results, flags.work)
    print(f"the plot is {flags.work / 'benchmark.svg'}, with a PNG beside it", file=sys.stderr)
    problems = [
        f"{graph.title}: {row.label}: {row.stopped if row.failed else f'answer {row.answer.lower()}'}"
        for graph in results.graphs
        for row in graph.rows
        if row.failed or row.answer in (Answer.DIFFERS, Answer.UNCHECKED)
    ]
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
