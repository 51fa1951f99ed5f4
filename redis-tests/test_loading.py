"""Data that arrives whole: DUMP and RESTORE, GRAPH.BULK, and files for LOAD CSV."""

import shutil
import signal
import struct

import pytest
from harness import Error, shared_data
from harness.results import count_nodes, query, rows


def test_dump_and_restore(server, wire):
    query(wire, "CREATE (:A {k: 1})-[:R {w: [1.5]}]->(:B)")
    payload = wire("DUMP", "g")
    assert wire("DUMP", "nothing") is None
    assert wire("RESTORE", "g", 0, payload) == Error("BUSYKEY Target key name already exists.")
    assert wire("RESTORE", "h", -1, payload) == Error("ERR Invalid TTL value, must be >= 0")
    damaged = wire("RESTORE", "g", 0, payload[:-1], "REPLACE")
    assert damaged == Error("ERR DUMP payload version or checksum are wrong")
    assert wire("RESTORE", "h", 2**50, payload, "ABSTTL", "IDLETIME", 5) == "OK"
    server.restart(signal.SIGKILL)

    wire, everything = server.wire(), "MATCH (a)-[r]->(b) RETURN a, r, b"
    assert rows(wire, everything, graph="h") == rows(wire, everything) != []
    assert wire("PEXPIRETIME", "h") == 2**50
    assert (wire("RESTORE", "h", 0, payload, "REPLACE"), wire("TTL", "h")) == ("OK", -1)


def test_a_snapshot_is_imported_at_the_first_start(new_server):
    server = new_server("--dbfilename", "old.rdb")
    server.dir.mkdir()
    shutil.copy(shared_data("rdb") / "rg-v08-single-node.rdb", server.dir / "old.rdb")
    server.start()
    wire = server.wire()
    [graph] = wire("GRAPH.LIST")
    query(wire, "CREATE ()", graph=graph)
    server.restart(signal.SIGKILL)

    wire = server.wire()
    assert count_nodes(wire, graph) == 2
    assert wire("CONFIG", "GET", "dialect") == ["dialect", "redisgraph"]


def test_bulk(server, wire):
    nodes = b"T\0" + struct.pack("<I2sBqBq", 1, b"k\0", 4, 7, 4, 8)
    edges = b"R\0" + struct.pack("<IQQ", 0, 0, 1)
    assert wire("GRAPH.BULK", "g", 2, 0, 1, 0, nodes).text.endswith("empty key")
    assert "ends too early" in wire("GRAPH.BULK", "g", "BEGIN", 2, 0, 1, 0, nodes[:-1]).text
    assert wire("GRAPH.BULK", "g", "BEGIN", 2, 0, 1, 0, nodes) == "2 nodes created, 0 edges created"
    assert "already exists" in wire("GRAPH.BULK", "g", "BEGIN", 2, 0, 1, 0, nodes).text
    assert wire("GRAPH.BULK", "g", "x", 0, 0, 0) == Error("Error parsing node count.")
    assert wire("GRAPH.BULK", "g", 0, 1, 0, 1, edges) == "0 nodes created, 1 edges created"
    server.restart(signal.SIGKILL)
    assert rows(server.wire(), "MATCH (a:T)-[:R]->(b) RETURN a.k, b.k") == [[7, 8]]


@pytest.fixture
def folder(server):
    """The import folder, with a file beside it that queries must not reach."""
    folder = server.dir / "import"
    (folder / "sub").mkdir(parents=True)
    (folder / "sub/my people.csv").write_text("name\nAda\n")
    (server.dir / "private.csv").write_text("name\nhidden\n")
    (folder / "file-link.csv").symlink_to(server.dir / "private.csv")
    (folder / "folder-link").symlink_to(server.dir)
    return folder


def load(wire, url):
    text = f"LOAD CSV WITH HEADERS FROM '{url}' AS row CREATE () RETURN row.name"
    return wire("GRAPH.QUERY", "g", text)


def test_load_csv_reads_the_import_folder(wire, folder):
    for url in ["file://sub/my people.csv", "file:///sub/my%20people.csv", "sub/my people.csv"]:
        assert load(wire, url)[1] == [["Ada"]]
    assert "missing.csv" in load(wire, "file://missing.csv").text


def test_load_csv_reads_nothing_else(server, wire, folder):
    for url in [
        "file://../private.csv",
        "file:///sub/%2e%2e/%2e%2e/private.csv",
        f"file://{server.dir}/private.csv",
        "file://file-link.csv",
        "file://folder-link/private.csv",
        "file://sub",
        f"http://127.0.0.1:{server.port}/a.csv",
    ]:
        assert isinstance(load(wire, url), Error), url
    assert count_nodes(wire) == 0
