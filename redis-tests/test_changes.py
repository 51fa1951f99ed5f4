"""GRAPH.CHANGES."""

import json

import pytest
from harness import Error, wait_for
from harness.replicas import assert_alike
from harness.results import query


def events(wire, start=1, graph="g"):
    _, commits = wire("GRAPH.CHANGES", graph, start)
    return [json.loads(event) for _, _, texts in commits for event in texts]


def created(label, **properties):
    return {"op": "create_node", "id": 0, "labels": [label], "properties": properties}


def test_each_effect_is_an_event_with_names(wire):
    for text in [
        "CREATE (:A {k: [1, 2.5], s: 'x'})-[:R {w: true}]->(:B)",
        "MATCH (a:A) SET a.k = date('2020-01-02')",
        "MATCH (a:A) REMOVE a.s",
        "MATCH (a:A) SET a:C",
        "MATCH (a:A) REMOVE a:A",
        "MATCH (b:B) DETACH DELETE b",
        "CREATE INDEX FOR (c:C) ON (c.k)",
    ]:
        query(wire, text)
    wire("PEXPIREAT", "g", 4_000_000_000_000)
    wire("DEL", "g")
    index = {"name": None, "kind": "range", "entity": "node", "label": "C", "keys": ["k"]}
    index |= {"options": {}, "key_options": [{}]}
    ends = {"source": 0, "target": 1}
    assert events(wire) == [
        created("A", k=[1, 2.5], s="x"),
        created("B") | {"id": 1},
        {"op": "create_relationship", "id": 0, "type": "R", **ends, "properties": {"w": True}},
        {"op": "set_property", "entity": "node", "id": 0, "key": "k", "value": "2020-01-02"},
        {"op": "remove_property", "entity": "node", "id": 0, "key": "s"},
        {"op": "add_label", "id": 0, "label": "C"},
        {"op": "remove_label", "id": 0, "label": "A"},
        {"op": "delete_relationship", "id": 0},
        {"op": "delete_node", "id": 1},
        {"op": "schema", "indexes": [index], "constraints": [], "functions": []},
        {"op": "expire", "at": 4_000_000_000_000},
        {"op": "drop"},
    ]


def test_names_are_those_of_the_graph_that_the_key_held_then(wire):
    query(wire, "CREATE (:First {a: 1})")
    wire("DEL", "g")
    query(wire, "CREATE (:Second {b: 2})")
    wire("RENAME", "g", "h")
    query(wire, "CREATE (:Third {c: 3})", graph="source")
    wire("GRAPH.COPY", "source", "g")
    query(wire, "MATCH (n) SET n.c = 4")
    assert events(wire) == [
        created("First", a=1),
        {"op": "drop"},
        created("Second", b=2),
        {"op": "drop", "to": "h"},
        {"op": "replace", "from": "source"},
        {"op": "set_property", "entity": "node", "id": 0, "key": "c", "value": 4},
    ]
    assert events(wire, 3)[0] == created("Second", b=2)


def test_a_cursor_resumes_across_checkpoints_and_restarts_and_on_a_replica(start, server, wire):
    replica = start("--replicaof", "127.0.0.1", server.port)
    assert_alike(server, replica)
    for number in range(6):
        query(wire, f"CREATE (:A {{n: {number}}})")
        query(wire, "CREATE ()", graph="other")
    cursor, seen = 0, []
    for _ in range(2):
        wire = server.wire()
        cursor, commits = wire("GRAPH.CHANGES", "g", cursor, "COUNT", 4)
        seen += commits
        server.restart()
    assert [sequence for sequence, _, _ in seen] == [1, 3, 5, 7, 9, 11]
    assert server.wire()("GRAPH.CHANGES", "g", cursor) == [13, []]
    assert_alike(server, replica)
    assert replica.wire()("GRAPH.CHANGES", "g", 1) == [13, seen]


def test_block_waits_for_a_change_of_that_graph(server, wire):
    query(wire, "CREATE ()")
    assert wire("GRAPH.CHANGES", "g", "$", "BLOCK", 20) == [2, []]
    reader = server.wire()
    reader.send("GRAPH.CHANGES", "g", 2, "BLOCK", 0)
    wait_for(lambda: "blocked_clients:1" in wire("INFO"), "it to block")
    query(wire, "CREATE ()", graph="other")
    query(wire, "CREATE ()")
    cursor, [(sequence, _, _)] = reader.read()
    assert (cursor, sequence) == (4, 3)


def test_a_position_that_is_gone_is_an_error(start):
    wire = start("--repl-backlog-size", 0).wire()
    query(wire, "CREATE (:A)")
    wire("SAVE")
    query(wire, "CREATE (:A)")
    gone = wire("GRAPH.CHANGES", "g", 1)
    assert gone.text.startswith("GONE The log no longer holds record 1; it begins at 2")
    assert wire("GRAPH.CHANGES", "g", 4).text.startswith("GONE The log has no record 4")
    assert events(wire, 0) == [created("A") | {"id": 1}]
    wire("DEL", "g")
    assert events(wire, 0) == [{"op": "replace"}, {"op": "drop"}]


def test_a_small_commit_that_repeats_a_long_name_is_not_spelt_out(wire):
    query(wire, f"UNWIND range(1, 5000) AS i CREATE (:{'L' * 100_000})")
    query(wire, "CREATE (:Short)")
    assert events(wire) == [{"op": "replace"}, created("Short") | {"id": 5000}]


def test_a_user_sees_only_its_graphs(server, wire):
    wire("ACL", "SETUSER", "ann", "on", ">pw", "~g", "+@read")
    query(wire, "CREATE ()", graph="secret")
    wire("RENAME", "secret", "g")
    ann = server.wire()
    ann("AUTH", "ann", "pw")
    assert ann("GRAPH.CHANGES", "secret", 0).text.startswith("NOPERM")
    assert events(ann) == [{"op": "replace", "from": None}]
    assert events(wire, graph="access/user/ann") == []


@pytest.mark.parametrize(
    "words", [["x"], [-1], [1, "COUNT"], [1, "COUNT", 0], [1, "BLOCK", -1], [1, "WHAT", 1]]
)
def test_bad_arguments_are_refused(wire, words):
    reply = wire("GRAPH.CHANGES", "g", *words)
    assert isinstance(reply, Error)
    assert reply.text.startswith("ERR")
