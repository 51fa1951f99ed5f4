"""A RedisGraph user's dump.rdb and DUMP payloads, through the real binary."""

import json
import shutil

import pytest
from harness import ROOT, Error, StartError, shared_data

SAMPLES = ROOT.parent / "shared/data/rdb"
TAGS = {12: "vector", 13: "datetime", 14: "date", 16: "duration"}
REDIS_CONF = """\
save 900 1
dbfilename old.rdb
rdbcompression yes
loadmodule /usr/lib/redis/modules/redisgraph.so THREAD_COUNT 2 TIMEOUT 90000
"""


def samples(pattern):
    return sorted(path.name for path in SAMPLES.glob(pattern)) or ["absent"]


def expectation(name):
    return json.loads(shared_data(f"rdb/{name.split('.')[0]}.expected.json").read_text())


def value(tag, payload):
    """A compact value as the expected files write it."""
    match tag:
        case 4:
            return payload == "true"
        case 5:
            return float(payload)
        case 6:
            return [value(*cell) for cell in payload]
        case 11:
            return {"point": pytest.approx([float(it) for it in payload], rel=1e-7)}
        case 12:
            return {"vector": pytest.approx([float(it) for it in payload], rel=1e-7)}
        case 15:
            return {"time": payload % 86400}
    return {TAGS[tag]: payload} if tag in TAGS else payload


def check_graph(wire, key, expected):
    def rows(query):
        return [
            [cell for _, cell in row] for row in wire("GRAPH.RO_QUERY", key, query, "--compact")[1]
        ]

    def properties(triples):
        return {keys[at]: value(tag, payload) for at, tag, payload in triples}

    def chosen(pattern, plural):
        wanted = expected.get(plural, expected.get(f"sample_{plural}"))
        found = rows(f"MATCH {pattern} WHERE id(e) IN {[it['id'] for it in wanted]} RETURN e")
        return wanted, sorted(entity for [entity] in found)

    labels, types, keys = (
        [name for [name] in rows(f"CALL db.{it}()")]
        for it in ("labels", "relationshipTypes", "propertyKeys")
    )
    assert (labels, types) == (expected["labels"], expected["relationship_types"])
    assert keys == expected["attributes"]
    assert rows("MATCH (n) RETURN count(n)") == [[expected["node_count"]]]
    assert rows("MATCH ()-[r]->() RETURN count(r)") == [[expected["relationship_count"]]]
    wanted, found = chosen("(e)", "nodes")
    assert wanted == [
        {"id": at, "labels": sorted(labels[it] for it in owners), "properties": properties(triples)}
        for at, owners, triples in found
    ]
    wanted, found = chosen("()-[e]->()", "relationships")
    assert wanted == [
        {"id": at, "type": types[kind], "source": a, "target": b, "properties": properties(triples)}
        for at, kind, a, b, triples in found
    ]
    for listing in ("indexes", "constraints"):
        listed = (
            f"CALL db.{listing}() YIELD label, properties UNWIND properties AS p RETURN label, p"
        )
        wanted = [[it["label"], name] for it in expected[listing] for name in it["properties"]]
        assert sorted(rows(listed)) == sorted(wanted)


@pytest.mark.parametrize("name", samples("*.rdb"))
def test_starting_on_the_old_configuration_and_dump(new_server, tmp_path, name):
    graphs = [it for it in expectation(name)["graphs"] if it["db"] == 0]
    (tmp_path / "redis.conf").write_text(REDIS_CONF)
    server = new_server(tmp_path / "redis.conf")
    server.dir.mkdir()
    shutil.copy(SAMPLES / name, server.dir / "old.rdb")
    server.start()
    for _ in ("imported", "restarted"):
        wire = server.wire()
        assert sorted(wire("GRAPH.LIST")) == sorted(it["key"] for it in graphs)
        assert wire("GRAPH.CONFIG", "GET", "DIALECT") == ["DIALECT", "redisgraph"]
        assert wire("GRAPH.CONFIG", "GET", "TIMEOUT") == ["TIMEOUT", 90000]
        for graph in graphs:
            check_graph(wire, graph["key"], graph)
            assert wire("PEXPIRETIME", graph["key"]) == (graph["expires_ms"] or -1)
        server.restart()
    assert (server.dir / "old.rdb").read_bytes() == (SAMPLES / name).read_bytes()


def test_a_damaged_dump_stops_the_start_and_leaves_no_half_import(new_server):
    whole = shared_data("rdb/built-v13-split.rdb").read_bytes()
    server = new_server()
    server.dir.mkdir()
    (server.dir / "dump.rdb").write_bytes(whole[:-40])
    with pytest.raises(StartError, match="dump.rdb"):
        server.start()
    (server.dir / "dump.rdb").write_bytes(whole)
    server.start()
    [graph] = expectation("built-v13-split")["graphs"]
    check_graph(server.wire(), graph["key"], graph)


@pytest.mark.parametrize("name", samples("*[a-z].dump"))
def test_restoring_a_payload(wire, name):
    [graph] = expectation(name)["graphs"]
    assert wire("RESTORE", "g", 0, (SAMPLES / name).read_bytes()) == "OK"
    check_graph(wire, "g", graph)


def test_one_part_of_a_split_graph_is_refused(wire):
    payload = shared_data("rdb/rg-v10-split.1.dump").read_bytes()
    assert isinstance(wire("RESTORE", "g", 0, payload), Error)
    assert wire("EXISTS", "g") == 0
