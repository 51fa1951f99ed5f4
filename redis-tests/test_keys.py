"""Graphs as Redis keys."""

import signal

import pytest
from harness import Error, wait_for
from harness.results import count_nodes, query, rows

EMPTY_KEY = Error("ERR Invalid graph operation on empty key")


@pytest.fixture
def wire(server):
    """Graph `a` has one node, and `b` two."""
    wire = server.wire()
    query(wire, "CREATE (:A {k: 1})", graph="a")
    query(wire, "CREATE (), ()", graph="b")
    return wire


def test_graphs_are_keys(wire):
    assert (wire("TYPE", "a"), wire("TYPE", "z")) == ("graphdata", "none")
    assert (wire("EXISTS", "a", "a", "z"), wire("DBSIZE")) == (2, 2)
    assert (wire("KEYS", "[b-z]"), wire("GRAPH.LIST")) == (["b"], ["a", "b"])
    assert wire("RANDOMKEY") in ("a", "b")
    assert "db0:keys=2,expires=0" in wire("INFO", "keyspace")
    assert wire("MEMORY", "USAGE", "a") > 0
    assert wire("MEMORY", "USAGE", "z") is None
    assert wire("GET", "a").text.startswith("ERR unknown command")


def test_deleting(wire):
    assert wire("DEL", "a", "z", "a") == 1
    assert wire("GRAPH.DELETE", "a") == EMPTY_KEY
    assert wire("GRAPH.DELETE", "b") == "OK"
    assert (wire("UNLINK", "b"), wire("GRAPH.LIST")) == (0, [])


@pytest.mark.parametrize("command", ["FLUSHALL", "FLUSHDB"])
def test_flushing_is_durable(server, wire, command):
    assert wire(command, "now") == Error("ERR syntax error")
    assert wire(command, "ASYNC") == "OK"
    server.restart(signal.SIGKILL)
    assert server.wire()("DBSIZE") == 0


def test_renaming_keeps_the_graph_and_its_expiry(wire):
    wire("EXPIRE", "a", 1000)
    assert wire("RENAME", "z", "y") == Error("ERR no such key")
    assert (wire("RENAMENX", "a", "b"), wire("RENAME", "a", "a")) == (0, "OK")
    assert wire("RENAME", "a", "b") == "OK"
    assert (wire("GRAPH.LIST"), count_nodes(wire, "b")) == (["b"], 1)
    assert wire("TTL", "b") > 900


def test_a_copy_goes_its_own_way(server, wire):
    assert wire.raw("GRAPH.COPY", "a", "c") == b"$2\r\nOK\r\n"
    assert wire("GRAPH.COPY", "a", "b") == Error("destination key already exists")
    assert wire("GRAPH.COPY", "z", "y") == EMPTY_KEY
    query(wire, "MATCH (n) SET n.k = 2", graph="c")
    server.restart(signal.SIGKILL)
    wire = server.wire()
    assert [rows(wire, "MATCH (n) RETURN n.k", graph=key) for key in "ac"] == [[[1]], [[2]]]


def test_scan_gives_each_lasting_key_once(wire):
    lasting = [f"k{n}" for n in range(200)]
    for key in lasting:
        wire("GRAPH.COPY", "a", key)
    cursor, seen = "0", []
    for step in range(100):
        cursor, page = wire("SCAN", cursor, "MATCH", "k*", "COUNT", 7, "TYPE", "graphdata")
        seen += page
        wire("GRAPH.COPY", "a", f"new{step}")
        if cursor == "0":
            break
    assert step > 10 and sorted(seen) == sorted(lasting)
    assert wire("SCAN", 0, "TYPE", "string", "COUNT", 1000) == ["0", []]
    assert wire("SCAN", "x") == Error("ERR invalid cursor")
    assert wire("SCAN", 0, "COUNT", 0) == Error("ERR syntax error")


def test_expiry_options(wire):
    assert (wire("TTL", "a"), wire("PTTL", "z"), wire("EXPIRE", "z", 5)) == (-1, -2, 0)
    steps = [(500, "XX"), (500, "GT"), (500, "NX"), (600, "NX"), (400, "GT"), (400, "LT")]
    assert [wire("EXPIRE", "a", *step) for step in steps] == [0, 0, 1, 0, 0, 1]
    assert "not compatible" in wire("EXPIRE", "a", 1, "NX", "XX").text
    assert wire("EXPIRE", "a", 2**63 - 1) == Error("ERR invalid expire time in 'expire' command")
    assert (wire("PERSIST", "a"), wire("PERSIST", "a"), wire("TTL", "a")) == (1, 0, -1)
    assert (wire("EXPIRE", "a", -1), wire("EXISTS", "a")) == (1, 0)


def test_expiry_survives_writes_and_restarts(server, wire):
    assert wire("EXPIREAT", "a", 2**40) == 1
    query(wire, "CREATE ()", graph="a")
    server.restart(signal.SIGKILL)
    assert server.wire()("PEXPIRETIME", "a") == 2**40 * 1000


def test_an_expired_graph_is_dropped_without_being_touched(wire):
    wire("PEXPIRE", "b", 50)
    wait_for(lambda: "db0:keys=1," in wire("INFO", "keyspace"), "the graph to be dropped")
    assert wire("GRAPH.RO_QUERY", "b", "RETURN 1") == EMPTY_KEY
    assert count_nodes(wire, "b") == 0


def test_saving(server, wire):
    client = server.client()
    assert client.info()["rdb_changes_since_last_save"] > 0
    assert wire("SAVE") == "OK"
    assert client.info()["rdb_changes_since_last_save"] == 0
    query(wire, "CREATE ()", graph="a")
    assert wire("BGSAVE") == "Background saving started"
    wait_for(lambda: client.info()["rdb_changes_since_last_save"] == 0, "the checkpoint")
    assert abs(wire("LASTSAVE") - int(wire("TIME")[0])) < 60
