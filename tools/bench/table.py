"""The comparison as Markdown."""

from .markdown import duration, size, table
from .results import Results, Row

HEADER = ["From", "Tool", "Cache", "Threads", "Time", "Peak memory", "Load", "Decomposition", "Disk reads", "Answer"]

NOTES = """\
- A row is a whole process that ends with all core numbers on disk, except for merely reading and `shard` alone.
- Cold: the input was dropped from the page cache. A virtual disk may still have it in a cache of its own.
- NetworKit loads with `EdgeListReader`, or with `numpy.loadtxt`, `GraphFromCoo` and `removeMultiEdges`; then comes
  `removeSelfLoops`. Its later rows take the faster loader. It decomposes with ParK unless the row says otherwise.
- igraph loads with `Read_Edgelist` and `simplify`.
- The rivals write a binary array, and Corewise writes text."""


def render(results: Results) -> str:
    parts = [
        f"{results.machine}. {', '.join(results.versions)}.",
        f"Best time of {results.repeat} (rivals: of {results.rival_repeat}), and the highest peak memory.",
    ]
    for graph in results.graphs:
        parts += [
            f"### {graph.title}",
            f"{graph.summary}; {size(graph.text_bytes)} as text, {size(graph.store_bytes)} as a store. "
            f"Corewise runs with `--memory {graph.budget}`.",
            table(HEADER, [_cells(row) for row in graph.rows], text_columns=3),
        ]
    return "\n\n".join([*parts, NOTES])


def _cells(row: Row) -> list[str]:
    setting = [row.source, row.label, row.cache, str(row.threads)]
    if not (best := row.best):
        return [*setting, row.stopped, "", "", "", "", ""]
    time = duration(best.seconds) + (f" (then {row.stopped})" if row.stopped else "")
    phases = [
        duration(best.stats[key]) if key in best.stats else "" for key in ("load_seconds", "decomposition_seconds")
    ]
    return [*setting, time, size(row.peak_memory), *phases, size(best.disk_read), row.answer]
