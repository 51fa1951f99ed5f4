"""Backups, point-in-time recovery, and `weft restore`, as an operator uses them."""

import random
import shutil
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import pytest
from harness import BINARY, Error, wait_for
from harness.results import count_nodes, query, rows
from harness.waiting import PATIENCE_SECONDS


def weft(*arguments):
    command = [BINARY, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False
    )


def fields(reply):
    assert not isinstance(reply, Error), reply.text
    return dict(zip(reply[::2], reply[1::2], strict=True))


def listed(wire):
    return [fields(entry) for entry in wire("ADMIN.BACKUP", "LIST")]


def now(zone=timezone(timedelta(0))):
    return datetime.now(zone).isoformat()


@pytest.mark.parametrize("restart", [None, signal.SIGKILL, signal.SIGTERM])
def test_a_mass_delete_is_undone_to_the_moment_before(server, restart):
    wire = server.wire()
    query(wire, "CREATE CONSTRAINT FOR (p:P) REQUIRE p.id IS UNIQUE")
    query(wire, "CREATE FULLTEXT INDEX FOR (p:P) ON (p.name)")
    assert wire("ADMIN.BACKUP", "CREATE") == 1
    query(wire, "UNWIND range(1, 500) AS i CREATE (:P {id: i, name: 'n' + toString(i)})-[:R]->()")
    everything = "MATCH (p)-[r]->(q) RETURN id(p), p.id, id(r), id(q) ORDER BY p.id"
    before, moment = rows(wire, everything), now(timezone(timedelta(hours=5, minutes=30)))
    query(wire, "MATCH (n) DETACH DELETE n")
    if restart:
        server.restart(restart)
        wire = server.wire()

    restored = fields(wire("ADMIN.PITR", "RESTORE", moment))
    server.restart(signal.SIGKILL)
    wire = server.wire()
    assert rows(wire, everything) == before
    search = "CALL db.idx.fulltext.queryNodes('P', 'n77') YIELD node RETURN node.id"
    assert rows(wire, search) == [[77]]
    assert "unique constraint" in wire("GRAPH.QUERY", "g", "CREATE (:P {id: 1})").text

    fields(wire("ADMIN.PITR", "RESTORE", restored["undo_time"]))
    assert count_nodes(wire) == 0
    fields(wire("ADMIN.PITR", "RESTORE", "SEQ", restored["sequence"]))
    assert rows(wire, everything) == before


def test_a_backup_under_write_load_restores_in_an_empty_directory(server, new_server, tmp_path):
    wire, stop = server.wire(), threading.Event()
    query(wire, "UNWIND range(0, 49) AS i CREATE (:Account {id: i, balance: 100})")

    def transfer(seed):
        own, rng = server.wire(), random.Random(seed)
        while not stop.is_set():
            a, b = rng.sample(range(50), 2)
            query(
                own,
                f"MATCH (a:Account {{id: {a}}}), (b:Account {{id: {b}}})"
                " SET a.balance = a.balance - 1, b.balance = b.balance + 1 CREATE (a)-[:PAID]->(b)",
            )

    def payments(wire):
        return rows(wire, "MATCH ()-[r:PAID]->() RETURN count(r)")[0][0]

    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(transfer, seed) for seed in range(3)]
        try:
            wait_for(lambda: payments(wire) > 50, "some payments")
            acknowledged = payments(wire)
            assert wire("ADMIN.BACKUP", "CREATE") == 1
            after = payments(wire)
            wait_for(lambda: payments(wire) > after + 50, "more payments")
        finally:
            stop.set()
    assert [writer.result() for writer in writers] == [None] * 3
    total, key = payments(wire), fields(wire("ADMIN.BACKUP", "STATUS"))["public_key"]
    wire("SAVE")
    copy = shutil.copytree(server.dir / "weft-backups", tmp_path / "copy")
    server.kill()
    shutil.rmtree(server.dir)

    for choice, least, most in [(["--backup", 1], acknowledged, after), ([], total, total)]:
        new = new_server()
        outcome = weft("restore", copy, "--dir", new.dir, "--key", key, *choice)
        assert outcome.returncode == 0, outcome.stderr
        new.start()
        wire = new.wire()
        assert least <= payments(wire) <= most
        unbalanced = "a.balance <> 100 + indegree(a) - outdegree(a)"
        assert rows(wire, f"MATCH (a:Account) WHERE {unbalanced} RETURN a.id") == []
        assert fields(wire("ADMIN.VERIFY"))["nodes"] == 50


def test_the_restore_tool_takes_a_time_and_refuses_what_it_should(server, wire, new_server):
    wire("ADMIN.BACKUP", "CREATE")
    query(wire, "CREATE ()")
    moment = now()
    query(wire, "CREATE ()")
    wire("SAVE")
    folder, new = server.dir / "weft-backups", new_server()
    for arguments, message in [
        ([folder, "--key", "ab" * 32], "not a trusted key"),
        ([folder, "--time", "2001-01-01T00:00:00Z"], "out of range"),
        ([folder, "--backup", 9], "there is no backup 9"),
        ([folder, "--backup", 1, "--seq", 1], "cannot be used with"),
        ([server.dir], "holds no backup"),
    ]:
        outcome = weft("restore", *arguments, "--dir", new.dir)
        assert outcome.returncode != 0
        assert message in outcome.stderr
        assert not new.dir.exists()
    assert "already exists" in weft("restore", folder, "--dir", server.dir).stderr
    assert weft("restore", folder, "--dir", new.dir, "--time", moment).returncode == 0
    new.start()
    assert count_nodes(new.wire()) == 1


def test_a_flipped_byte_is_caught_and_stops_a_restore(server, wire):
    query(wire, "UNWIND range(1, 5000) AS i CREATE ({i: i})")
    wire("ADMIN.BACKUP", "CREATE")
    folder = server.dir / "weft-backups"
    assert wire("ADMIN.BACKUP", "VERIFY", 1) == "OK"
    assert weft("check", folder).returncode == 0
    query(wire, "CREATE ()")

    table = max(folder.rglob("*.sst"), key=lambda path: path.stat().st_size)
    data = bytearray(table.read_bytes())
    data[len(data) // 2] ^= 1
    table.write_bytes(data)
    assert table.name in wire("ADMIN.BACKUP", "VERIFY", 1).text
    assert table.name in wire("ADMIN.BACKUP", "RESTORE", 1).text
    assert count_nodes(wire) == 5001
    outcome = weft("check", folder)
    assert outcome.returncode == 1
    assert table.name in outcome.stdout


def test_one_graph_is_restored_in_place_or_beside_itself(wire):
    for _ in range(2):
        wire("ADMIN.BACKUP", "CREATE")
        query(wire, "CREATE ()")
        query(wire, "CREATE ()", graph="other")
    fields(wire("ADMIN.BACKUP", "RESTORE", 2, "GRAPH", "g", "AS", "old"))
    assert [count_nodes(wire, graph) for graph in ["g", "old"]] == [2, 1]
    taken = wire("ADMIN.BACKUP", "RESTORE", 2, "GRAPH", "g", "AS", "other")
    assert "already exists" in taken.text
    assert "no graph 'g'" in wire("ADMIN.BACKUP", "RESTORE", 1, "GRAPH", "g").text
    fields(wire("ADMIN.PITR", "RESTORE", "seq", 1, "graph", "g"))
    assert [count_nodes(wire, graph) for graph in ["g", "other"]] == [1, 2]
    assert fields(wire("ADMIN.BACKUP", "RESTORE", 1))["graphs_dropped"] == 3


def test_unloaded_graphs_and_quotas_make_no_difference(start, new_server):
    server = start("--maxmemory", "1gb")
    wire = server.wire()
    for graph in ["g", "idle"]:
        query(wire, "CREATE (), ()", graph=graph)
    # Under a limit on memory, a start leaves every graph unloaded.
    server.restart()
    wire = server.wire()
    assert wire("ADMIN.BACKUP", "CREATE") == 1
    assert fields(wire("ADMIN.VERIFY"))["nodes"] == 4
    query(wire, "MATCH (n) DELETE n")
    assert wire("ADMIN.TENANTS", "SET", "g", "NODES", 1) == "OK"
    assert fields(wire("ADMIN.BACKUP", "RESTORE", 1))["graphs_restored"] == 1
    assert count_nodes(wire) == 2
    assert wire("GRAPH.QUERY", "g", "CREATE ()").text.startswith("QUOTA")

    server.stop()
    new = new_server()
    assert weft("restore", server.dir / "weft-backups", "--dir", new.dir).returncode == 0
    new.start()
    wire = new.wire()
    assert [count_nodes(wire, graph) for graph in ["g", "idle"]] == [2, 2]
    assert wire("GRAPH.QUERY", "g", "CREATE ()").text.startswith("QUOTA")


def test_a_moment_out_of_range_is_refused_with_the_range(wire):
    assert "first ADMIN.BACKUP CREATE" in wire("ADMIN.PITR", "RESTORE", now()).text
    assert "first ADMIN.BACKUP CREATE" in wire("ADMIN.PITR", "RANGE").text
    wire("ADMIN.BACKUP", "CREATE")
    [span] = map(fields, wire("ADMIN.PITR", "RANGE"))
    assert span["from_time"] == listed(wire)[0]["time"]
    for moment in [["1960-01-01T00:00:00Z"], ["2999-01-01T00:00:00Z"], ["SEQ", 1]]:
        assert span["from_time"] in wire("ADMIN.PITR", "RESTORE", *moment).text
    fields(wire("ADMIN.PITR", "RESTORE", span["from_time"]))


def test_bad_requests_are_refused(wire):
    wire("ADMIN.BACKUP", "CREATE")
    for words, message in [
        ("ADMIN.PITR RESTORE yesterday", "RFC 3339"),
        ("ADMIN.PITR RESTORE 2030-01-01T00:00:00", "RFC 3339"),
        ("ADMIN.PITR RESTORE SEQ", "syntax error"),
        ("ADMIN.PITR RESTORE SEQ -1", "not an integer"),
        ("ADMIN.BACKUP RESTORE 1 GRAPH", "syntax error"),
        ("ADMIN.BACKUP RESTORE 1 GRAPH g TO h", "syntax error"),
        ("ADMIN.BACKUP RESTORE 7", "no backup 7"),
        ("ADMIN.BACKUP VERIFY 7", "no backup 7"),
        ("ADMIN.BACKUP DELETE 7", "no backup 7"),
        ("CONFIG SET backup-trusted-keys abc", "64 hexadecimal"),
    ]:
        assert message in wire(*words.split()).text, words
    wire("MULTI")
    assert "inside a transaction" in wire("ADMIN.BACKUP", "RESTORE", 1).text
    wire("DISCARD")
    query(wire, "BEGIN")
    assert "open transaction" in wire("ADMIN.BACKUP", "RESTORE", 1).text


def test_replies_are_maps_in_resp3_and_there_is_help(wire):
    wire("ADMIN.BACKUP", "CREATE")
    flat = listed(wire)
    wire("HELLO", 3)
    assert wire("ADMIN.BACKUP", "LIST") == flat
    assert wire("ADMIN.BACKUP", "STATUS")["public_key"] == flat[0]["signer"]
    assert wire("ADMIN.VERIFY")["status"] == "OK"
    for command in ["ADMIN.BACKUP", "ADMIN.PITR", "ADMIN.VERIFY"]:
        assert wire(command, "HELP")[0].startswith(command)
    assert wire("ADMIN.BACKUP", "DELETE", 1) == "OK"
    assert wire("ADMIN.BACKUP", "LIST") == []


def test_the_schedule_and_retention_follow_the_settings(start, tmp_path):
    wire = start("--backup-dir", tmp_path / "elsewhere", "--backup-keep-count", 1).wire()
    assert wire("CONFIG", "SET", "backup-interval", 1) == "OK"
    wait_for(lambda: [it["id"] > 1 for it in listed(wire)] == [True], "the first to be replaced")
    assert listed(wire)[0]["origin"] == "scheduled"
    assert (tmp_path / "elsewhere" / "backups").is_dir()


def test_the_cap_narrows_the_range_with_a_warning(start):
    server = start("--backup-log-max-size", "1mb")
    wire = server.wire()
    wire("ADMIN.BACKUP", "CREATE")
    for _ in range(5):
        query(wire, f"CREATE ({{text: '{'x' * 300_000}'}})")
        wire("SAVE")
    status = fields(wire("ADMIN.BACKUP", "STATUS"))
    assert status["narrowings"] > 0
    assert status["archive_bytes"] <= 1 << 20
    assert "narrows the recoverable range" in server.log
    assert "out of range" in wire("ADMIN.PITR", "RESTORE", "SEQ", 1).text
    wait_for(lambda: fields(wire("ADMIN.BACKUP", "STATUS"))["recoverable_from"], "a new base")
    assert fields(wire("ADMIN.BACKUP", "RESTORE", 1))["graphs_dropped"] == 1
