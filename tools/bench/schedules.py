"""Counts the iterations of the repeated h-index under the schedules of Khaouid et al. and of `psw`.

This is the model behind the table of iterations in docs/algorithms.md, and it shares no code with Corewise. It reads
edge lists with integer ids and Matrix Market files, which may be gzipped.
"""

import argparse
import gzip
import random
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

Edge = tuple[int, int]
Lists = list[list[int]]
# The rule of the paper's text and its Algorithm 6, that of its Algorithm 1 read literally, and ours.
Rule = Literal["text", "listing", "psw"]

SHUFFLES = 5


class Work(NamedTuple):
    iterations: int
    updates: int

    def __str__(self) -> str:
        return f"{self.iterations} ({self.updates:,})"


def read(path: Path) -> list[Edge]:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    rows = [line.split() for line in text.splitlines() if line.strip() and line[0] not in "#%"]
    # Matrix Market declares its vertices, and a declaration counts toward a degree group as a loop does.
    declared = range(1, int(rows[0][0]) + 1) if text.startswith("%%MatrixMarket") else range(0)
    # Some files start with their sizes, of which the last is the number of rows that follow.
    if rows and rows[0][-1] == str(len(rows) - 1):
        del rows[0]
    return [(int(row[0]), int(row[1])) for row in rows] + [(vertex, vertex) for vertex in declared]


def store_order(edges: Sequence[Edge]) -> list[int]:
    """By degree group and then by id, as docs/format.md defines it."""
    mentions = Counter(end for edge in edges for end in edge)
    return sorted(mentions, key=lambda vertex: (mentions[vertex].bit_length() if mentions[vertex] > 16 else 0, vertex))


def numbered(edges: Sequence[Edge], order: Sequence[int]) -> Lists:
    numbers = {vertex: number for number, vertex in enumerate(order)}
    neighbors: list[set[int]] = [set() for _ in order]
    for u, v in edges:
        if u != v:
            neighbors[numbers[u]].add(numbers[v])
            neighbors[numbers[v]].add(numbers[u])
    return [list(each) for each in neighbors]


def converge(lists: Lists, rule: Rule) -> Work:
    """Like the paper and `psw`, it counts the first iteration, which only sends the degrees."""
    estimates, scheduled = [len(each) for each in lists], set(range(len(lists)))
    work = Work(1, len(lists))
    while scheduled:
        woken: set[int] = set()
        for vertex in sorted(scheduled):
            neighbors, old = lists[vertex], estimates[vertex]
            theirs = sorted([estimates[other] for other in neighbors], reverse=True)
            new = old
            while new > 0 and theirs[new - 1] < new:
                new -= 1
            estimates[vertex] = new
            if rule == "listing":
                woken.update(other for other in neighbors if estimates[other] > new)
            elif rule == "text" and new < old:
                woken.update(other for other in neighbors if estimates[other] >= new)
            elif rule == "psw":
                passed = (other for other in neighbors if new < estimates[other] <= old)
                woken.update(other for other in passed if other < vertex or other not in scheduled)
        scheduled, work = woken, Work(work.iterations + 1, work.updates + len(scheduled))
    return work


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    files = parser.parse_args().files
    print("Iterations, with the updates in brackets.\n")
    print("| Graph | Text, by id | Text, shuffled | Listing, by id | Text, store's order | `psw`, store's order |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for path in files:
        edges = read(path)
        stored = store_order(edges)
        ids = sorted(stored)
        by_id, as_stored = numbered(edges, ids), numbered(edges, stored)
        orders = (random.Random(seed).sample(ids, len(ids)) for seed in range(SHUFFLES))
        shuffled = [converge(numbered(edges, order), "text").iterations for order in orders]
        cells = [path.name, converge(by_id, "text"), f"{min(shuffled)} to {max(shuffled)}", converge(by_id, "listing")]
        cells += [converge(as_stored, "text"), converge(as_stored, "psw")]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
