"""The comparison as bars of time and of peak memory.

The axes are linear, so that lengths compare. Runs from the store have axes of their own, as they would vanish beside
the rivals' loading.
"""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from .markdown import duration, size
from .results import Answer, GraphResults, Results, Row
from .runner import COREWISE, IGRAPH, NETWORKIT, READING

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
COLORS = {READING: "#999999", COREWISE: "#0072B2", NETWORKIT: "#E69F00", IGRAPH: "#CC79A7"}
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "corewise",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
}
SOURCES = {"text": "From the text file", "store": "From the store"}


def draw(results: Results, folder: Path) -> None:
    with matplotlib.rc_context(STYLE):
        height = sum(1.7 + 0.2 * len(graph.rows) for graph in results.graphs)
        figure = Figure(figsize=(11, height + 0.5), layout="constrained", facecolor="white")
        panels = figure.subfigures(len(results.graphs), squeeze=False, hspace=0.03)[:, 0]
        for panel, graph in zip(panels, results.graphs, strict=True):
            _draw_graph(panel, graph)
        figure.supxlabel(f"{results.machine}\n{', '.join(results.versions)}", fontsize=8, color="#555555")
        figure.savefig(folder / "benchmark.svg", metadata={"Date": None})
        figure.savefig(folder / "benchmark.png", dpi=130)


def _draw_graph(panel: Any, graph: GraphResults) -> None:
    panel.suptitle(f"{graph.title}: {graph.summary} (Corewise with --memory {graph.budget})", fontweight="bold")
    groups = [[row for row in graph.rows if row.source == source] for source in SOURCES]
    grid = panel.subplots(len(groups), 2, sharey="row", height_ratios=[len(rows) for rows in groups])
    for (time, memory), rows, title in zip(grid, groups, SOURCES.values(), strict=True):
        _bars(time, rows, [(row.best.seconds, _time_label(row)) if row.best else (0, row.stopped) for row in rows])
        _bars(memory, rows, [(row.peak_memory / 2**20, size(row.peak_memory)) if row.best else (0, "") for row in rows])
        time.set_yticks(range(len(rows)), [_name(row) for row in rows])
        time.set_ylim(len(rows) - 0.4, -0.6)
        time.set_title(title, loc="left", fontsize=9, fontweight="bold")
        time.set_xlabel("Wall time (s)")
        memory.set_xlabel("Peak memory (MiB)")


def _bars(axes: Any, rows: list[Row], values: list[tuple[float, str]]) -> None:
    lengths, labels = zip(*values, strict=True)
    bars = axes.barh(range(len(rows)), lengths, height=0.75, color=[COLORS[row.tool] for row in rows])
    axes.bar_label(bars, labels, padding=3, fontsize=8)
    # The labels need room beyond the longest bar.
    axes.set_xlim(0, (max(lengths) or 1) * (1.6 if max(map(len, labels)) > 15 else 1.2))
    axes.tick_params(axis="y", length=0)


def _name(row: Row) -> str:
    threads = "" if row.tool == READING else "1 thread, " if row.threads == 1 else f"{row.threads} threads, "
    return f"{row.label} ({threads}{row.cache})"


def _time_label(row: Row) -> str:
    assert row.best
    label = duration(row.best.seconds)
    if "decomposition_seconds" in row.best.stats:
        label += f" (cores alone {duration(row.best.stats['decomposition_seconds'])})"
    return f"{label}, answer differs" if row.answer == Answer.DIFFERS else label
