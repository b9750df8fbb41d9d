"""The rows of the comparison, and the runs that fill them in for one graph."""

import json
import shutil
import signal
import sys
from pathlib import Path

from . import cache
from .agreement import Reference
from .measure import Command, measure
from .results import Answer, Row, Run

READING, COREWISE, NETWORKIT, IGRAPH = "Merely reading", "Corewise", "NetworKit", "igraph"
RIVALS = (NETWORKIT, IGRAPH)
SHARD = "shard alone"

# Which of NetworKit's loaders is faster depends on the graph, so both run, and its other rows take the winner.
LOADERS = {"EdgeListReader": "reader", "GraphFromCoo": "coo"}
FASTER_LOADER = "faster loader"
BUCKETS = "bucket queue"


def plan() -> list[Row]:
    """In running order: a row comes after those that it depends on."""
    settings = [(2, "warm"), (1, "warm"), (2, "cold")]
    return [
        *(Row("text", READING, "", 1, state) for state in ("warm", "cold")),
        *(Row("text", COREWISE, "", *setting) for setting in settings),
        Row("text", COREWISE, SHARD, 2, "warm"),
        *(Row("text", NETWORKIT, loader, 2, "warm") for loader in LOADERS),
        *(Row("text", NETWORKIT, FASTER_LOADER, *setting) for setting in settings[1:]),
        Row("text", NETWORKIT, f"{FASTER_LOADER}, {BUCKETS}", 1, "warm"),
        Row("text", IGRAPH, "", 1, "warm"),
        *(Row("store", READING, "", 1, state) for state in ("warm", "cold")),
        *(Row("store", COREWISE, "peel", *setting) for setting in settings),
        *(Row("store", COREWISE, algorithm, 2, "warm") for algorithm in ("montresor", "psw")),
    ]


class Runner:
    def __init__(self, binary: Path, edges: Path, budget: str, folder: Path, timeout: int) -> None:
        self.rows = plan()
        self.store = folder / "store"
        self._binary, self._edges, self._budget, self._folder, self._timeout = binary, edges, budget, folder, timeout
        self._stats = folder / "stats.json"
        self._reference = Reference(folder / "reference.tsv")

    def run_all(self, repeat: int, rival_repeat: int) -> None:
        # The tools take turns, so that a slow spell of the machine does not fall on one of them alone.
        for turn in range(max(repeat, rival_repeat)):
            for row in self.rows:
                if turn < (rival_repeat if row.tool in RIVALS else repeat) and not row.stopped:
                    self._run(row)
                    outcome = row.stopped or f"{row.runs[-1].seconds:.2f} s {row.runs[-1].answer}"
                    print(
                        f"  {row.source}: {row.label}, threads {row.threads}, {row.cache}: {outcome}", file=sys.stderr
                    )

    def _run(self, row: Row) -> None:
        source = self._edges if row.source == "text" else self.store
        if not source.exists():
            row.stopped = "no store"
            return
        if FASTER_LOADER in row.method:
            row.method = row.method.replace(FASTER_LOADER, self._faster_loader())
        output = self._folder / ("cores.npy" if row.tool in RIVALS else "cores.tsv")
        output.unlink(missing_ok=True)
        self._stats.unlink(missing_ok=True)
        if row.method == SHARD:
            output = self.store
            shutil.rmtree(output, ignore_errors=True)

        cache.prepare(source, cold=row.cache == "cold")
        # NumPy's linear algebra would start idle threads of its own.
        threads = {"OMP_NUM_THREADS": str(row.threads), "OPENBLAS_NUM_THREADS": "1"}
        usage = measure(self._command(row, source, output), timeout=self._timeout, environment=threads)
        if usage.timed_out:
            row.stopped = f"over {self._timeout} s"
        elif usage.exit_code == -signal.SIGKILL and row.tool in RIVALS:
            row.stopped = "killed, probably out of memory"
        elif usage.exit_code:
            row.stopped, row.failed = f"failed with status {usage.exit_code}", True
        else:
            stats = {} if row.tool == READING else json.loads(self._stats.read_text())
            numbers = {name: value for name, value in stats.items() if isinstance(value, int | float)}
            row.runs.append(Run(usage.seconds, usage.peak_memory, usage.disk_read, self._check(row, output), numbers))

    def _command(self, row: Row, source: Path, output: Path) -> Command:
        if row.tool == READING:
            return ["cat", *cache.files_of(source)]
        if row.tool in RIVALS:
            loader, _, algorithm = row.method.partition(", ")
            route = "igraph" if row.tool == IGRAPH else LOADERS[loader] + ("-buckets" if algorithm else "")
            return [sys.executable, "-P", "-m", "bench.rivals", route, str(row.threads), source, output, self._stats]
        return [
            self._binary,
            "shard" if row.method == SHARD else "cores",
            source,
            *(["--algorithm", row.method] if row.source == "store" else []),
            "--output",
            output,
            "--memory",
            self._budget,
            "--threads",
            str(row.threads),
            "--tmp",
            self._folder,
            "--stats",
            self._stats,
            "--quiet",
        ]

    def _check(self, row: Row, output: Path) -> Answer:
        if row.tool == READING or row.method == SHARD:
            return Answer.NONE
        return self._reference.check_rival(output) if row.tool in RIVALS else self._reference.check_corewise(output)

    def _faster_loader(self) -> str:
        times = [
            (run.stats["load_seconds"], row.method) for row in self.rows if row.method in LOADERS for run in row.runs
        ]
        return min(times)[1] if times else next(iter(LOADERS))
