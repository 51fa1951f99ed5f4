"""What has been acknowledged survives SIGKILL, and nothing survives by halves."""

import csv
import itertools
import json
import random
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis
from harness import StartError, shared_data, wait_for
from harness.results import ENDLESS_WRITE, count_nodes, query, running

TYPES = {"int": int, "double": float, "string": str}


def read_by_label(path):
    """Each row as a map of its typed, non-empty fields, grouped by its label."""
    groups = {}
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            fields = {}
            for column, text in row.items():
                name, _, kind = column.lstrip("~").partition(":")
                if text and name != "label":
                    fields[name] = TYPES[kind or "int"](text)
            groups.setdefault(row["~label"], []).append(fields)
    return groups


def load_air_routes(graph, folder):
    label_of = {}
    for label, nodes in read_by_label(folder / "air-routes-latest-nodes.csv").items():
        graph.query(f"CREATE INDEX FOR (n:{label}) ON (n.id)")
        graph.query(f"UNWIND $rows AS row CREATE (n:{label}) SET n = row", {"rows": nodes})
        label_of |= {node["id"]: label for node in nodes}
    for kind, edges in read_by_label(folder / "air-routes-latest-edges.csv").items():
        for label in {label_of[edge["from"]] for edge in edges}:
            graph.query(
                "UNWIND $rows AS row"
                f" MATCH (a:{label} {{id: row.from}}), (b:airport {{id: row.to}})"
                f" CREATE (a)-[:{kind} {{dist: row.dist}}]->(b)",
                {"rows": [edge for edge in edges if label_of[edge["from"]] == label]},
            )


def test_air_routes_give_their_facts_after_a_kill(server):
    folder = shared_data("air-routes")
    load_air_routes(server.client().graph("air"), folder)
    server.restart(signal.SIGKILL)

    graph = server.client().graph("air")
    facts = json.loads((folder / "facts.json").read_text())
    assert len(facts) == 10
    for fact in facts:
        result = graph.query(fact["query"], read_only=True)
        assert [name for _, name in result.header] == fact["columns"]
        assert result.result_set == fact["rows"], fact["name"]


# One write touches several structures, so half of one would show.
WRITE = """
    MERGE (w:Writer {id: $writer}) SET w.writes = coalesce(w.writes, 0) + 1
    CREATE (w)-[:WROTE]->(e:Entry {key: $key})
    WITH e UNWIND range(1, 3) AS i CREATE (e)-[:HAS]->(:Part {key: $key})
"""
WRITERS = 4


def write_until_killed(client, writer, life, acknowledged):
    graph = client.graph(f"g{writer % 2}")
    try:
        for number in range(100_000):
            key = f"{writer}/{life}/{number}"
            graph.query(WRITE, {"writer": writer, "key": key})
            acknowledged.add(key)
    except redis.ConnectionError:
        pass


def surviving_keys(graph):
    def answer(text):
        return graph.query(text).result_set

    entries = answer(
        "MATCH (e:Entry) OPTIONAL MATCH (e)-[:HAS]->(p:Part {key: e.key}) RETURN e.key, count(p)"
    )
    assert {parts for _, parts in entries} <= {3}
    assert answer("MATCH (p:Part) RETURN count(p)") == [[3 * len(entries)]]
    assert answer("MATCH (e:Entry) WHERE e.key >= '' RETURN count(e)") == [[len(entries)]]
    tallies = answer("MATCH (w:Writer) OPTIONAL MATCH (w)-[r]->() RETURN w.id, w.writes, count(r)")
    assert all(claimed == found for _, claimed, found in tallies)
    assert sum(found for *_, found in tallies) == len(entries)
    return {key for key, _ in entries}


@pytest.mark.parametrize("mode", ["always", "everysec", "no"])
def test_repeated_kills_under_concurrent_writers(start, mode):
    rng = random.Random(mode)
    server = start("--appendfsync", mode)
    for name in ("g0", "g1"):
        server.client().graph(name).query("CREATE INDEX FOR (e:Entry) ON (e.key)")
    kept = set()
    for life in range(8):
        with ThreadPoolExecutor(WRITERS) as pool:
            writers = [
                pool.submit(write_until_killed, server.client(), writer, life, kept)
                for writer in range(WRITERS)
            ]
            try:
                goal = len(kept) + rng.randrange(1, 200)
                wait_for(lambda goal=goal: len(kept) >= goal, "writes")
                if life % 2:
                    server.client().bgsave()
            finally:
                server.kill()
        for writer in writers:
            writer.result()

        server.start()
        client = server.client()
        found = set(itertools.chain(*(surviving_keys(client.graph(g)) for g in ("g0", "g1"))))
        assert kept <= found
        # Each writer may have had one write on its way.
        assert len(found - kept) <= WRITERS
        kept.update(found)


def test_a_shutdown_rolls_back_the_running_write_and_keeps_the_rest(server, wire):
    query(wire, "CREATE ()")
    server.wire().send("GRAPH.QUERY", "g", ENDLESS_WRITE)
    wait_for(lambda: running(wire), "the write to start")
    assert server.stop() == 0
    assert "still running" not in server.log
    server.start()
    assert count_nodes(server.wire()) == 1


def test_a_data_directory_serves_one_server(server, new_server):
    second = new_server()
    second.dir = server.dir
    with pytest.raises(StartError, match="another Weft process is using"):
        second.start()


def test_a_migration_is_remembered_and_a_setting_overrides_it(start):
    def dialect():
        return server.wire()("GRAPH.CONFIG", "GET", "DIALECT")[1]

    server = start()
    assert dialect() == "compatible"
    for arguments, expected in [
        (["--loadmodule", "/nowhere/redisgraph.so"], "redisgraph"),
        (["--dialect", "opencypher"], "opencypher"),
        ([], "redisgraph"),
    ]:
        server.arguments = arguments
        server.restart(signal.SIGKILL)
        assert dialect() == expected
        assert f"dialect={expected} why=" in server.log
