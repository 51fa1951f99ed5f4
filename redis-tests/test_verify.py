"""ADMIN.VERIFY and `weft check`."""

import random

from harness import wait_for
from harness.results import query
from test_backups import fields, weft

SCHEMA = [
    "CREATE INDEX FOR (n:A) ON (n.i, n.text)",
    "CREATE INDEX FOR ()-[r:R]-() ON (r.w)",
    "CREATE FULLTEXT INDEX FOR (n:A) ON (n.text)",
    "CREATE VECTOR INDEX FOR (n:A) ON (n.v) OPTIONS {dimension: 2, similarityFunction: 'cosine'}",
    "CREATE CONSTRAINT FOR (n:A) REQUIRE n.i IS UNIQUE",
]
CHANGES = [
    "MATCH (n) WHERE n.i % 41 = $k DETACH DELETE n",
    "MATCH (n) WHERE n.i % 41 = $k REMOVE n:A SET n:B",
    "MATCH (n) WHERE n.i % 41 = $k SET n:A, n.text = null, n.v = 'no vector'",
    "MATCH (n) WHERE n.i % 41 = $k SET n.text = 'changed', n.v = vecf32([$k, 1])",
    "MATCH (hub:Hub), (n) WHERE n.i % 41 = $k CREATE (n)-[:R {w: $k}]->(hub), (n)-[:S]->(n)",
    "MATCH ()-[r]->() WHERE r.w % 41 = $k DELETE r",
]


def fill(wire):
    for statement in SCHEMA:
        query(wire, statement)
    query(
        wire,
        "CREATE (hub:Hub) WITH hub UNWIND range(1, 1200) AS i CREATE (hub)-[:R {w: i}]->"
        "(:A {i: i, text: 'word ' + toString(i), v: vecf32([i, 1])})",
    )


def test_a_sound_graph_passes_whatever_was_done_to_it(server, wire):
    fill(wire)
    query(wire, "CREATE ()", graph="other")
    assert [fields(wire("ADMIN.VERIFY", *key))["nodes"] for key in [[], ["g"]]] == [1202, 1201]
    assert "empty key" in wire("ADMIN.VERIFY", "missing").text
    wait_for(lambda: wire("SAVE") and any(server.dir.rglob("*.index")), "an index file")
    rng = random.Random(1)
    for change in rng.sample(CHANGES * 2, 2 * len(CHANGES)):
        query(wire, f"CYPHER k={rng.randrange(41)} {change}")
        found = fields(wire("ADMIN.VERIFY"))
    assert (found["status"], found["indexes"], found["constraints"]) == ("OK", 4, 1)

    assert "another Weft process" in weft("check", server.dir).stderr
    server.kill()
    outcome = weft("check", "--dir", server.dir)
    assert outcome.returncode == 0, outcome.stderr
    assert f"2 graphs, {found['nodes']} nodes" in outcome.stdout


def test_a_graph_that_is_named_help_can_be_verified(wire):
    assert wire("ADMIN.VERIFY", "help")[0].startswith("ADMIN.VERIFY")
    query(wire, "CREATE ()", graph="help")
    assert fields(wire("ADMIN.VERIFY", "help"))["nodes"] == 1


def test_a_flipped_byte_in_the_checkpoint_is_caught(server, wire):
    fill(wire)
    wire("SAVE")
    table = max(server.dir.rglob("*.sst"), key=lambda path: path.stat().st_size)
    with table.open("r+b") as file:
        byte = file.read(100)[-1]
        file.seek(99)
        file.write(bytes([byte ^ 1]))
    assert table.name in wire("ADMIN.VERIFY").text
    server.kill()
    outcome = weft("check", server.dir)
    assert outcome.returncode == 1
    assert table.name in outcome.stderr
