"""An application on redis-py's `.graph()`, in version 4.6 or 5, given a port and a dialect."""

import sys
from typing import Any

import redis
from redis.commands.graph.edge import Edge
from redis.commands.graph.node import Node
from refusals import refusal

client: Any = redis.Redis("127.0.0.1", int(sys.argv[1]), decode_responses=True)
graph = client.graph("app")


def committing() -> None:
    ann = Node(label="Person", properties={"name": "Ann", "age": 31})
    oslo = Node(label=["City", "Port"], properties={"name": 'O"slo'})
    graph.add_node(ann)
    graph.add_node(oslo)
    graph.add_edge(Edge(ann, "IN", oslo, properties={"since": 2.5}))
    result = graph.commit()
    assert (result.labels_added, result.nodes_created) == (3, 2)
    assert (result.properties_set, result.relationships_created) == (4, 1)
    assert result.run_time_ms >= 0


def values() -> None:
    sent: list[object] = [
        None,
        True,
        -(2**63),
        0.1 + 0.2,
        1e-7,
        'a\\"\n é',
        [1, [2.0]],
        {"k": {"j": []}},
    ]
    assert graph.query("RETURN $v", {"v": sent}).result_set == [[sent]]
    point = graph.query("RETURN point({latitude: 1.5, longitude: -2})", {}).result_set[0][0]
    assert point == {"latitude": 1.5, "longitude": -2}
    result = graph.query("MATCH p = (a)-[r]->(b) RETURN b, r, p", read_only=True)
    assert [name for _, name in result.header] == ["b", "r", "p"]
    [[city, lives, path]] = result.result_set
    assert (city.id, city.labels, city.properties) == (1, ["City", "Port"], {"name": 'O"slo'})
    assert (lives.relation, lives.src_node, lives.properties) == ("IN", 0, {"since": 2.5})
    assert (path.last_node(), path.edge_count()) == (city, 1)


def names_added_by_another_client() -> None:
    client.graph("app").query("CREATE (:Ship {tons: 9})-[:SAILS {knots: 3}]->()")
    [[ship, sails]] = graph.query("MATCH (s:Ship)-[r]->() RETURN s, r").result_set
    assert (ship.labels, ship.properties, sails.relation) == (["Ship"], {"tons": 9}, "SAILS")


def statistics() -> None:
    result = graph.query("MATCH (s:Ship) SET s.tons = 10 REMOVE s:Ship WITH s DELETE s")
    assert (result.properties_set, result.properties_removed, result.labels_removed) == (1, 1, 1)
    assert (result.nodes_deleted, result.relationships_deleted) == (1, 1)
    runs = [graph.query("RETURN $a + $a", {"a": a}).cached_execution for a in (1, 2)]
    assert runs == [False, True]


def indexes_and_plans() -> None:
    lookup = "MATCH (p:Person) WHERE p.age = 31 RETURN p"
    assert graph.query("CREATE INDEX ON :Person(age)").indices_created == 1
    assert graph.query("CREATE INDEX ON :Person(age)").indices_created == 0
    assert "Node By Index Scan" in graph.execution_plan(lookup)
    assert graph.explain(lookup).structured_plan.name == "Results"
    assert graph.profile(lookup).result_set[0] == "Results | Records produced: 1"
    assert graph.query("DROP INDEX ON :Person(age)").indices_deleted == 1


def failures() -> None:
    endless = "UNWIND range(1, 99999) AS a UNWIND range(1, 99999) AS b RETURN max(a * b % 7)"
    assert refusal(graph.query, endless, timeout=5) == "Query timed out"
    place = "" if sys.argv[2] == "redisgraph" else " (line: 1, column: 8)"
    assert refusal(graph.query, "RETURN 1 / 0") == f"Division by zero{place}"
    assert "Invalid input" in refusal(graph.query, "RETRUN 1")
    assert "read-only" in refusal(graph.query, "CREATE ()", read_only=True)


def administration() -> None:
    assert {len(entry) for entry in graph.slowlog()} == {4}
    assert graph.config("RESULTSET_SIZE", 1, set=True) == "OK"
    assert graph.config("RESULTSET_SIZE") == ["RESULTSET_SIZE", 1]
    assert graph.query("UNWIND [1, 2] AS x RETURN x").result_set == [[1]]
    assert graph.list_keys() == ["app"]
    graph.delete()
    assert client.keys() == []


committing()
values()
names_added_by_another_client()
statistics()
indexes_and_plans()
failures()
administration()
