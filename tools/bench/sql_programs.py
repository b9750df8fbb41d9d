"""PageRank, components and shortest paths in DuckDB, which like Corewise keeps its data on disk within a limit.

It has no graph algorithms, so each is a loop of joins over a table with both arcs of every edge.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

DAMPING = 0.85
TOLERANCE = 1e-9

Answer = Callable[[], Any]


def connect(path: Path, threads: int, budget: str) -> Any:
    import duckdb

    path.unlink(missing_ok=True)
    limit = budget.removesuffix("M") + "MiB"
    return duckdb.connect(path, config={"threads": threads, "memory_limit": limit, "preserve_insertion_order": False})


def one(db: Any, query: str) -> Any:
    return db.execute(query).fetchone()[0]


def by_id(db: Any, query: str) -> Answer:
    """The two columns of `query` as an array by id, with infinity for an id that has no row."""

    def fetch() -> Any:
        import numpy as np

        ids, values = db.execute(query).fetchnumpy().values()
        answer = np.full(one(db, "SELECT max(v) + 1 FROM vertices"), np.inf)
        answer[ids] = values
        return answer

    return fetch


def distances(db: Any, source: int, length: str) -> Answer:
    """Bellman and Ford's rounds, each from the vertices that the last has brought nearer.

    One recursive query would say the same, but it runs out of memory on the Kronecker graph.
    """
    db.execute(f"CREATE OR REPLACE TEMP TABLE found AS SELECT {source}::INTEGER AS v, 0::DOUBLE AS d")
    db.execute("CREATE OR REPLACE TEMP TABLE nearer AS FROM found")
    offers = f"""
        CREATE OR REPLACE TEMP TABLE nearer AS SELECT t AS v, offer AS d
        FROM (SELECT t, min(d + {length}) AS offer FROM nearer JOIN arcs ON s = v GROUP BY t)
        LEFT JOIN found ON v = t WHERE found.d IS NULL OR offer < found.d"""
    while one(db, offers) > 0:
        db.execute("""
            MERGE INTO found USING nearer ON found.v = nearer.v
            WHEN MATCHED THEN UPDATE SET d = nearer.d WHEN NOT MATCHED THEN INSERT""")
    return by_id(db, "FROM found")


def plain(db: Any, edges: str, source: int) -> dict[str, Callable[[], Answer]]:
    db.execute("CREATE TABLE given AS FROM read_csv(?, header = false, columns = {s: INTEGER, t: INTEGER})", [edges])
    db.execute("CREATE TABLE arcs AS FROM (FROM given UNION SELECT t, s FROM given) WHERE s <> t ORDER BY s")
    db.execute("""
        CREATE TABLE vertices AS SELECT v, coalesce(degree, 0) AS degree
        FROM (SELECT s AS v FROM given UNION SELECT t FROM given)
        LEFT JOIN (SELECT s, count(*) AS degree FROM arcs GROUP BY s) ON s = v""")
    db.execute("DROP TABLE given")

    def pagerank() -> Answer:
        count = one(db, "SELECT count(*) FROM vertices")
        db.execute(f"""
            CREATE TEMP TABLE ranks AS
            SELECT v, degree, 1::DOUBLE / {count} AS rank, 1::DOUBLE AS change FROM vertices""")
        while one(db, "SELECT sum(change) FROM ranks") > TOLERANCE:
            stuck = one(db, "SELECT coalesce(sum(rank), 0) FROM ranks WHERE degree = 0")
            db.execute(
                """
                CREATE OR REPLACE TEMP TABLE ranks AS SELECT v, degree, new AS rank, abs(new - old) AS change FROM (
                    SELECT v, degree, rank AS old, ? + ? * coalesce(inflow, 0) AS new FROM ranks LEFT JOIN (
                        SELECT t, sum(rank / degree) AS inflow FROM arcs JOIN ranks ON s = v GROUP BY t
                    ) ON t = v
                )""",
                [(1 - DAMPING + DAMPING * stuck) / count, DAMPING],
            )
        return by_id(db, "SELECT v, rank FROM ranks")

    def wcc() -> Answer:
        """Each root hooks onto the least root beside its tree, and pointers jump until every tree is a star."""
        db.execute("CREATE TEMP TABLE roots AS SELECT v, v AS root FROM vertices")
        hooks = """
            CREATE OR REPLACE TEMP TABLE hooks AS SELECT a.root AS old, min(b.root) AS new
            FROM arcs JOIN roots AS a ON a.v = s JOIN roots AS b ON b.v = t WHERE b.root < a.root GROUP BY old"""
        while one(db, hooks) > 0:
            while one(db, "UPDATE hooks SET new = up.new FROM hooks AS up WHERE up.old = hooks.new") > 0:
                pass
            db.execute("UPDATE roots SET root = new FROM hooks WHERE root = old")
        return by_id(db, "FROM roots")

    return {"pagerank": pagerank, "wcc": wcc, "bfs": lambda: distances(db, source, "1")}


def paths(db: Any, edges: Path, source: int) -> dict[str, Callable[[], Answer]]:
    db.execute(
        """
        CREATE TABLE arcs AS SELECT s::INTEGER AS s, t::INTEGER AS t, weight FROM (
            SELECT source AS s, target AS t, weight FROM read_parquet($1)
            UNION ALL SELECT target, source, weight FROM read_parquet($1)
        ) ORDER BY s""",
        [str(edges)],
    )
    db.execute("CREATE VIEW vertices AS SELECT s AS v FROM arcs")
    return {"sssp": lambda: distances(db, source, "weight")}
