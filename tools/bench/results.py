"""What a comparison found, and its form in `results.json`."""

import json
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from pathlib import Path


class Answer(StrEnum):
    NONE = ""
    AGREES = "agrees"
    DIFFERS = "DIFFERS"
    UNCHECKED = "UNCHECKED"


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_memory: int
    disk_read: int
    answer: str
    stats: dict[str, float]
    """What the tool said of itself."""


@dataclass
class Row:
    source: str
    """Where the run starts: `text` or `store`."""
    tool: str
    method: str
    threads: int
    cache: str
    runs: list[Run] = field(default_factory=list)
    stopped: str = ""
    """Why the last attempt gave no run."""
    failed: bool = False
    """Running out of time is a result, but an error is not."""

    @property
    def label(self) -> str:
        return f"{self.tool}, {self.method}" if self.method else self.tool

    @property
    def best(self) -> Run | None:
        return min(self.runs, key=lambda run: run.seconds, default=None)

    @property
    def peak_memory(self) -> int:
        """The highest of all runs, since a budget has to hold every time."""
        return max(run.peak_memory for run in self.runs)

    @property
    def answer(self) -> str:
        answers = {run.answer for run in self.runs}
        return next((worst for worst in (Answer.DIFFERS, Answer.UNCHECKED, Answer.AGREES) if worst in answers), "")


@dataclass
class GraphResults:
    title: str
    budget: str
    text_bytes: int
    store_bytes: int
    rows: list[Row]

    @property
    def summary(self) -> str:
        for row in self.rows:
            if row.best and "edges" in row.best.stats:
                return f"{row.best.stats['vertices']:,} vertices, {row.best.stats['edges']:,} edges"
        return "size unknown"


@dataclass
class Results:
    machine: str
    versions: list[str]
    repeat: int
    rival_repeat: int
    graphs: list[GraphResults]

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1) + "\n")

    @staticmethod
    def load(path: Path) -> "Results":
        try:
            data = json.loads(path.read_text())
            for graph in data["graphs"]:
                graph["rows"] = [Row(**row | {"runs": [Run(**run) for run in row["runs"]]}) for row in graph["rows"]]
            return Results(**data | {"graphs": [GraphResults(**graph) for graph in data["graphs"]]})
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"{path} does not hold the results of a benchmark") from error
