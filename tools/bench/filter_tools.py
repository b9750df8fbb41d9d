"""The usual loop of group-bys, as a process of its own: `TOOL TABLE OUT USER_LEAST ITEM_LEAST THREADS`.

It drops the rows of users and items that have too few, until none is left to drop, and keeps the order of the rows.
"""

import os
import sys


def with_duckdb(table: str, out: str, least: list[int], threads: str) -> None:
    import duckdb

    database = duckdb.connect(config={"threads": threads, "temp_directory": f"{out}.tmp"})
    database.execute("CREATE TABLE ratings AS SELECT * FROM read_csv(?)", [table])
    users = f"SELECT user FROM ratings GROUP BY user HAVING count(*) < {least[0]}"
    items = f"SELECT item FROM ratings GROUP BY item HAVING count(*) < {least[1]}"
    while database.execute(f"DELETE FROM ratings WHERE user IN ({users}) OR item IN ({items})").fetchone() != (0,):
        pass
    database.execute(f"COPY ratings TO '{out}' (HEADER)")


def with_polars(table: str, out: str, least: list[int], threads: str) -> None:
    os.environ["POLARS_MAX_THREADS"] = threads
    import polars

    rows, before = polars.read_csv(table), -1
    while len(rows) != before:
        before = len(rows)
        for column, count in zip(("user", "item"), least, strict=True):
            rare = rows.group_by(column).len().filter(polars.col("len") < count)
            rows = rows.join(rare, on=column, how="anti", maintain_order="left")
    rows.write_csv(out)


if __name__ == "__main__":
    tool, table, out, first, second, threads = sys.argv[1:]
    {"DuckDB": with_duckdb, "polars": with_polars}[tool](table, out, [int(first), int(second)], threads)
