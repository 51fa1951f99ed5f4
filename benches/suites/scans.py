"""Queries over the whole graph, one at a time. Kuzu runs inside this process, on all cores."""

from functools import partial
from typing import Any

import kuzu

from benches.bench import Bench
from benches.people import GRAPH, uid
from benches.timing import median

FILTER = "MATCH (p:Person) WHERE p.age > 80 AND p.score < 0.5 RETURN count(*)"
BY_TARGET = (
    "MATCH (:Person)-[r:KNOWS]->(p:Person) "
    "RETURN p.uid AS uid, count(r) AS fans ORDER BY fans DESC, uid LIMIT 10"
)
QUERIES = {
    "filter on two properties, count": FILTER,
    "group by a string": (
        "MATCH (p:Person) RETURN p.city AS city, count(*) AS n, avg(p.age) AS age ORDER BY city"
    ),
    "top ten by a float": "MATCH (p:Person) RETURN p.uid, p.score ORDER BY p.score DESC LIMIT 10",
    "group all relationships by their target": BY_TARGET,
    "two-hop join with filters, distinct count": (
        "MATCH (a:Person)-[:KNOWS]->(b:Person)-[:KNOWS]->(c:Person) "
        "WHERE a.age < 20 AND c.score > 0.5 RETURN count(DISTINCT c)"
    ),
    "triangles from a 6% sample": (
        "MATCH (a:Person)-[:KNOWS]->(b:Person)-[:KNOWS]->(c:Person)-[:KNOWS]->(a) "
        "WHERE a.score < 0.06 AND b.age > 0 AND c.age > 0 RETURN count(*)"
    ),
}
# FalkorDB loses paths here, so it is left out. Kuzu is given its own fastest form.
REACH = "MATCH (a:Person {{uid: '{}'}})-[:KNOWS*{}1..8]->(b) WHERE b <> a RETURN count(DISTINCT b)"


def open_kuzu(bench: Bench) -> Any:
    people, knows = bench.folder / "people.csv", bench.folder / "knows.csv"
    bench.people.write_csv(people, knows)
    connection = kuzu.Connection(kuzu.Database(bench.folder / "kuzu", buffer_pool_size=4 << 30))
    for statement in [
        "CREATE NODE TABLE Person(uid STRING PRIMARY KEY, age INT64, score DOUBLE, city STRING)",
        "CREATE REL TABLE KNOWS(FROM Person TO Person)",
        f"COPY Person FROM '{people}' (header=false)",
        f"COPY KNOWS FROM '{knows}' (header=false)",
    ]:
        connection.execute(statement)
    return connection


def comparable(rows: list[list[Any]]) -> list[list[str]]:
    """Replies carry floats as text, and engines sum them in different orders."""

    def cell(value: Any) -> str:
        try:
            return f"{float(value):.10g}"
        except ValueError:
            return str(value)

    return [[cell(value) for value in row] for row in rows]


def run(bench: Bench) -> None:
    weft, falkor, connection = bench.weft, bench.falkor, open_kuzu(bench)

    def kuzu_rows(query: str) -> list[list[Any]]:
        return list(connection.execute(query).get_all())

    def race(work: str, query: str, rivals: list[tuple[str, Any, float]]) -> None:
        if not bench.wants(work):
            return
        answer = comparable(weft.rows(GRAPH, query))
        ours = median(partial(weft.rows, GRAPH, query), bench.seconds)
        for name, ask, goal in rivals:
            assert comparable(ask()) == answer, f"{name} disagrees on {query}"
            bench.report.compare(work, "s", ours, name, median(ask, bench.seconds), goal)

    for work, query in QUERIES.items():
        rivals = [(falkor.name, partial(falkor.rows, GRAPH, query), 10.0)]
        race(work, query, [*rivals, ("Kuzu", partial(kuzu_rows, query), 1.0)])
    start = uid(int(bench.people.sources[0]))
    shortest = partial(kuzu_rows, REACH.format(start, " SHORTEST "))
    race("distinct nodes within eight hops", REACH.format(start, ""), [("Kuzu", shortest, 1.0)])
    connection.database.close()
