"""Primaries and replicas: what is copied, what a replica refuses, and waiting for one."""

import json

import pytest
from harness import ROOT, Error, free_port, wait_for
from harness.replicas import ask, assert_alike, await_error, await_link, info, status, syncs
from harness.results import ENDLESS_READ, count_nodes, query, rows
from harness.tls import Authority

READONLY = Error("READONLY You can't write against a read only replica.")


@pytest.fixture
def replica(start, server):
    replica = start("--replicaof", "127.0.0.1", server.port)
    await_link(replica)
    return replica


def fill(wire, graph):
    for text in [
        "UNWIND range(1, 50) AS i CREATE (:A {i: i, r: rand(), u: randomUUID(), t: 'word ' + i, "
        "v: vecf32([i, 1]), d: datetime()})-[:R {w: i}]->(:B)",
        "MATCH (a:A) WHERE a.i % 7 = 0 DETACH DELETE a",
        "CREATE INDEX FOR (a:A) ON (a.i)",
        "CREATE FULLTEXT INDEX FOR (a:A) ON (a.t)",
        "CREATE VECTOR INDEX FOR (a:A) ON (a.v) "
        "OPTIONS {dimension: 2, similarityFunction: 'euclidean'}",
        "CREATE CONSTRAINT FOR (a:A) REQUIRE a.i IS UNIQUE",
        "CREATE FUNCTION twice(x: Integer) RETURNS Integer AS '2 * x'",
    ]:
        query(wire, text, graph=graph)
    assert wire("PEXPIREAT", graph, 4_000_000_000_000) == 1


def test_everything_arrives_by_snapshot_and_by_stream(start, server, wire):
    fill(wire, "before")
    replica = start()
    query(replica.wire(), "CREATE (:Own)", graph="own")
    assert ask(replica, "REPLICAOF", "127.0.0.1", server.port) == "OK"
    await_link(replica)
    fill(wire, "after")
    wire("GRAPH.COPY", "after", "copy")
    wire("RENAME", "copy", "moved")
    wire("RESTORE", "restored", 0, wire("DUMP", "before"))
    bulk = ["BEGIN", 1, 0, 1, 0, b"L\0\1\0\0\0k\0\4" + (7).to_bytes(8, "little")]
    assert not isinstance(wire("GRAPH.BULK", "bulk", *bulk), Error)
    wire("ADMIN.TENANTS", "SET", "after", "NODES", 500)
    assert_alike(server, replica)

    copy = replica.wire()
    assert copy("GRAPH.LIST") == ["after", "before", "bulk", "moved", "restored"]
    assert ask(replica, "ADMIN.TENANTS", "GET", "after")["quota_nodes"] == 500
    for graph in ["before", "after"]:
        assert copy("PEXPIRETIME", graph) == 4_000_000_000_000
        for text in [
            "MATCH (a:A)-[r]->(b) RETURN a, r, b ORDER BY a.i",
            "CALL db.idx.fulltext.queryNodes('A', '13') YIELD node RETURN twice(node.i)",
            "CALL db.idx.vector.queryNodes('A', 'v', 1, vecf32([3, 1])) YIELD node RETURN node.i",
            "CALL db.constraints()",
        ]:
            assert rows(copy, text, graph=graph) == rows(wire, text, graph=graph) != []
    assert syncs(server) == (1, 0)


def test_the_digest_is_of_content_alone(start):
    wire = start("--maxmemory", "64mb").wire()
    query(wire, "CREATE (:A:B {x: 1, y: 'a'})-[:R {w: 1.5}]->()", graph="one")
    query(
        wire, "CREATE (n:Gone:B {z: 0, y: 'a'})-[:R {w: 1.5}]->() REMOVE n:Gone, n.z", graph="two"
    )
    query(wire, "MATCH (n:B) SET n:A, n.x = 1", graph="two")
    seen = {wire("ADMIN.DIGEST", "one")}
    assert seen == {wire("ADMIN.DIGEST", "two")}
    for text in [
        "MATCH (n:A) SET n.x = 1.0",
        "MATCH (n:A) REMOVE n:B",
        "MATCH ()-[r]->() SET r.w = 2",
        "CREATE INDEX FOR (n:A) ON (n.x)",
        "CREATE ()",
    ]:
        query(wire, text, graph="two")
        assert wire("ADMIN.DIGEST", "two") not in seen, text
        seen.add(wire("ADMIN.DIGEST", "two"))
    assert wire("ADMIN.DIGEST", "none") == Error("ERR Invalid graph operation on empty key")


def test_unloaded_graphs_are_sent_and_received(start):
    primary = start()
    for number in range(6):
        query(primary.wire(), "UNWIND range(1, 3000) AS i CREATE ({i: i})", graph=f"g{number}")
    ask(primary, "CONFIG", "SET", "maxmemory", 1)
    wait_for(lambda: ask(primary, "ADMIN.STATUS")["graphs_loaded"] <= 1, "graphs to be unloaded")
    replica = start("--replicaof", "127.0.0.1", primary.port, "--maxmemory", 1)
    await_link(replica)
    ask(primary, "CONFIG", "SET", "maxmemory", 0)
    query(primary.wire(), "CREATE ()", graph="g2")
    assert_alike(primary, replica)


def test_a_replica_reads_and_refuses_every_write(server, wire, replica):
    query(wire, "CREATE ()")
    assert_alike(server, replica)
    copy = replica.wire()
    assert count_nodes(copy) == 1
    assert count_nodes(copy, "missing") == 0
    for words in [
        ("GRAPH.QUERY", "g", "CREATE ()"),
        ("GRAPH.QUERY", "new", "CREATE ()"),
        ("GRAPH.PROFILE", "g", "MATCH (n) DELETE n"),
        ("GRAPH.QUERY", "g", "CREATE INDEX FOR (n:A) ON (n.x)"),
        ("GRAPH.QUERY", "g", "CREATE DATABASE other"),
        ("GRAPH.DELETE", "g"),
        ("FLUSHALL",),
        ("EXPIRE", "g", 1),
        ("ACL", "SETUSER", "ann", "on"),
        ("ADMIN.TENANTS", "SET", "g", "NODES", 1),
        ("GRAPH.CONFIG", "SET", "DIALECT", "opencypher"),
    ]:
        assert copy(*words) == READONLY, words
    assert copy("GRAPH.LIST") == ["g"]
    assert_alike(server, replica)


def test_work_begun_on_a_primary_does_not_commit_on_a_replica(start, server, wire):
    query(wire, "CREATE (:Theirs)")
    other = start()
    first, second, queued = other.wire(), other.wire(), other.wire()
    for session, graph in [(first, "a"), (second, "g")]:
        query(session, "BEGIN", graph=graph)
        query(session, "CREATE (:Mine)", graph=graph)
    queued("MULTI")
    queued("GRAPH.QUERY", "b", "CREATE ()")
    ask(other, "REPLICAOF", "127.0.0.1", server.port)
    assert first("GRAPH.QUERY", "a", "COMMIT") == READONLY
    assert queued("EXEC") == [READONLY]
    assert_alike(server, other)
    ask(other, "REPLICAOF", "NO", "ONE")
    assert "replaced data" in second("GRAPH.QUERY", "g", "COMMIT").text
    assert rows(second, "MATCH (n) RETURN labels(n)") == [["[Theirs]"]]


def test_a_replica_hides_an_expired_graph_and_leaves_dropping_it_to_the_primary(
    server, wire, replica
):
    query(wire, "CREATE ()")
    wire("PEXPIRE", "g", 1500)
    assert wire("WAIT", 1, 0) == 1
    ask(replica, "ADMIN.REPLICATION", "PAUSE")
    sequence = status(replica)["sequence"]
    wait_for(lambda: "db0" not in wire("INFO", "keyspace"), "the primary to drop it")
    assert ask(replica, "EXISTS", "g") == 0
    assert status(replica)["sequence"] == sequence
    ask(replica, "ADMIN.REPLICATION", "RESUME")
    assert_alike(server, replica)
    assert "db0" not in ask(replica, "INFO", "keyspace")


def test_users_and_the_dialect_follow_the_primary(start):
    primary = start("--dialect", "redisgraph")
    replica = start("--replicaof", "127.0.0.1", primary.port, "--user", "own on >pw ~* +@all")
    wire = primary.wire()

    def dialect():
        return ask(replica, "GRAPH.CONFIG", "GET", "DIALECT")[1]

    await_link(replica)
    assert dialect() == "redisgraph"
    assert ask(replica, "ACL", "USERS") == ["default", "own"]
    wire("GRAPH.CONFIG", "SET", "DIALECT", "opencypher")
    wire("ACL", "SETUSER", "ann", "on", ">pw", "~*", "+@read")
    assert wire("WAIT", 1, 0) == 1
    ann = replica.wire()
    assert (dialect(), ann("AUTH", "ann", "pw")) == ("opencypher", "OK")
    wire("ACL", "DELUSER", "ann")
    assert ann.rest() == b""
    primary.kill()
    replica.restart()
    assert dialect() == "opencypher"


def test_role_and_info_read_as_in_redis(server, wire, replica):
    query(wire, "CREATE ()")
    assert wire("WAIT", 1, 0) == 1
    assert wire("ROLE") == ["master", 1, [["127.0.0.1", str(replica.port), "1"]]]
    assert ask(replica, "ROLE") == ["slave", "127.0.0.1", server.port, "connected", 1]
    ours, theirs = server.client().info("replication"), replica.client().info("replication")
    assert ours["slave0"] | {"lag": 0} == {
        "ip": "127.0.0.1", "port": replica.port, "state": "online", "offset": 1, "lag": 0
    }  # fmt: skip
    assert (theirs["master_link_status"], theirs["slave_repl_offset"]) == ("up", 1)
    assert theirs["master_replid"] == ours["master_replid"]
    assert ask(replica, "HELLO")["role"] == "replica"
    assert ask(replica, "ADMIN.STATUS")["primary_link"] == "connected"
    assert ask(replica, "SLAVEOF", "127.0.0.1", server.port).startswith("OK Already")
    assert "flags=S" in wire("CLIENT", "LIST", "TYPE", "replica")

    assert wire("CLIENT", "KILL", "TYPE", "slave") == 1
    wait_for(lambda: syncs(server) == (1, 1), "the replica to return")
    await_link(replica)
    assert ask(replica, "CLIENT", "KILL", "TYPE", "master") == 1
    wait_for(lambda: syncs(server) == (1, 2), "the replica to return")


@pytest.mark.parametrize("side", [0, 1])
def test_a_pause_shows_as_lag_on_both_sides(server, wire, replica, side):
    paused = [server, replica][side]
    assert ask(paused, "ADMIN.REPLICATION", "PAUSE") == "OK"
    for _ in range(3):
        query(wire, "CREATE ()")
    assert wire("WAIT", 1, 50) == 0
    for it in [server, replica]:
        wait_for(lambda it=it: status(it)["lag_records"] == 3, "the lag in records")
        wait_for(lambda it=it: status(it)["lag_seconds"] > 0.1, "the lag in seconds")
        metrics = json.loads(it.wire()("ADMIN.METRICS"))
        assert metrics["weft_replication_lag_records"]["series"][0]["value"] == 3
    ask(paused, "ADMIN.REPLICATION", "RESUME")
    assert wire("WAIT", 1, 0) == 1
    assert (status(server)["lag_seconds"], count_nodes(replica.wire())) == (0, 3)


def test_a_blocked_client_that_leaves_is_let_go(server, wire):
    leaving = server.wire()
    leaving.send("WAIT", 1, 0)
    wait_for(lambda: "blocked_clients:1" in wire("INFO"), "it to block")
    leaving.close()
    wait_for(lambda: "connected_clients:1\r" in wire("INFO"), "it to go")
    assert wire("WAIT", 1, -1) == Error("ERR timeout is negative")


def test_writes_can_require_replicas_to_be_there(start):
    primary = start("--min-slaves-to-write", 1)
    wire = primary.wire()
    refusal = Error("NOREPLICAS Not enough good replicas to write.")
    assert wire("GRAPH.QUERY", "g", "CREATE ()") == wire("FLUSHALL") == refusal
    assert count_nodes(wire) == 0
    assert wire("CONFIG", "GET", "min-slaves-to-write") == ["min-slaves-to-write", "1"]
    replica = start("--slaveof", "127.0.0.1", primary.port, "--slave-read-only", "yes")
    wait_for(lambda: info(primary)["min_slaves_good_slaves"] == "1", "the replica")
    query(wire, "CREATE ()")
    replica.kill()
    wait_for(lambda: wire("GRAPH.QUERY", "g", "CREATE ()") == refusal, "writes to be refused")


def test_commits_can_wait_for_replicas(server, wire, replica):
    wire("CONFIG", "SET", "min-replicas-to-ack", 1, "replica-ack-timeout", 60_000)
    copy = replica.wire()
    for count in range(1, 20):
        query(wire, "CREATE ()")
        assert count_nodes(copy) == count
    copy("ADMIN.REPLICATION", "PAUSE")
    wire("CONFIG", "SET", "replica-ack-timeout", 50)
    write = ("GRAPH.QUERY", "g", "CREATE ()")
    for commands in [
        [write],
        [("GRAPH.COPY", "g", "h")],
        [("MULTI",), write, ("EXEC",)],
        [("GRAPH.QUERY", "g", "BEGIN"), write, ("GRAPH.QUERY", "g", "COMMIT")],
    ]:
        *earlier, last = [wire(*words) for words in commands]
        assert not any(isinstance(reply, Error) for reply in earlier)
        assert last.text.startswith("UNCERTAIN The outcome of the write is unknown")
    assert count_nodes(wire) == 22


def test_stale_reads_can_be_refused(server, wire, replica):
    query(wire, "CREATE ()")
    ask(replica, "CONFIG", "SET", "slave-serve-stale-data", "no")
    assert_alike(server, replica)
    server.kill()
    await_link(replica, "connect")
    assert ask(replica, "GRAPH.RO_QUERY", "g", "RETURN 1").text.startswith("MASTERDOWN")
    assert info(replica)["master_link_status"] == "down"


def test_the_role_survives_a_restart_only_if_it_is_rewritten(start, server, wire, tmp_path):
    file = tmp_path / "replica.conf"
    file.write_text("user ann on >pw ~* +@all\n")
    wire("ACL", "SETUSER", "ann", "on", ">pw", "~*", "+@all")
    replica = start(file)
    for rewrites in [False, True]:
        ask(replica, "REPLICAOF", "127.0.0.1", server.port)
        query(wire, "CREATE ()")
        assert_alike(server, replica)
        assert not rewrites or ask(replica, "CONFIG", "REWRITE") == "OK"
        replica.restart()
        assert status(replica)["role"] == ("slave" if rewrites else "master")
    before = syncs(server)[0]
    assert_alike(server, replica)
    assert syncs(server)[0] == before == 2
    ask(replica, "REPLICAOF", "NO", "ONE")
    assert ask(replica, "CONFIG", "REWRITE") == "OK"
    replica.restart()
    assert status(replica)["role"] == "master"


def test_a_replica_logs_in_and_its_password_stays_secret(start):
    primary = start("--requirepass", "main")
    ask(primary, "ACL", "SETUSER", "copier", "on", ">s3cret", "~*", "+@admin")
    replica = start("--replicaof", "127.0.0.1", primary.port, "--loglevel", "debug")
    await_error(replica, "NOAUTH")
    ask(replica, "CONFIG", "SET", "masteruser", "copier", "masterauth", "s3cret-not")
    await_error(replica, "WRONGPASS")
    ask(replica, "CONFIG", "SET", "masterauth", "s3cret")
    await_error(replica, "NOPERM")
    ask(primary, "ACL", "SETUSER", "copier", "+admin.replication|follow")
    await_link(replica)

    admin = replica.wire()
    admin("AUTH", "copier", "s3cret")
    assert admin("CONFIG", "GET", "masterauth") == []
    for words in [("REPLICAOF", "NO", "ONE"), ("FAILOVER",), ("CONFIG", "SET", "masterauth", "")]:
        assert admin(*words).text.startswith("NOPERM")
    assert "s3cret" not in replica.log + primary.log + str(admin("ADMIN.AUDIT", "TAIL", 100))
    ask(primary, "ACL", "SETUSER", "copier", "-admin.replication|follow")
    await_error(replica, "NOPERM")


def test_a_link_can_use_tls_and_trusts_only_its_authority(start, tmp_path):
    ours, other = Authority(tmp_path / "ours"), Authority(tmp_path / "other")

    def tls(name, trusted):
        certificate, key = ours.issue(name)
        files = ["--tls-cert-file", certificate, "--tls-key-file", key]
        return [*files, "--tls-ca-cert-file", trusted.certificate, "--tls-replication", "yes"]

    port = free_port()
    primary = start("--tls-port", port, *tls("primary", ours))
    query(primary.wire(), "UNWIND range(1, 20000) AS i CREATE ({r: rand()})")
    replica = start("--replicaof", "localhost", port, *tls("replica", ours))
    await_link(replica)
    query(primary.wire(), "MATCH (n) SET n.s = rand()")
    assert_alike(primary, replica)
    await_error(start("--replicaof", "127.0.0.1", port, *tls("wary", other)), "certificate")


def test_bad_addresses_are_refused(server, wire):
    itself = Error("ERR a server cannot be a replica of itself")
    assert wire("REPLICAOF", "127.0.0.1", server.port) == itself
    assert wire("REPLICAOF", "localhost", server.port) == itself
    assert wire("REPLICAOF", "127.0.0.1", 70000) == Error("ERR Invalid master port")
    assert wire("REPLICAOF", "a b", 1) == Error("ERR Invalid master host")
    assert "greeting" in wire("ADMIN.REPLICATION", "FOLLOW", 9, "a", "", 1, 0, 0, 0).text
    assert wire("REPLICAOF", "no", "one") == "OK"
    assert wire("ROLE") == ["master", 0, []]


def test_the_sample_files_make_a_pair(start):
    local = ["--bind", "127.0.0.1", "--requirepass", "change-me"]
    primary = start(ROOT / "conf/primary.conf", *local)
    replica = start(ROOT / "conf/replica.conf", *local, "--replicaof", "127.0.0.1", primary.port)
    await_link(replica)
    ask(primary, "GRAPH.QUERY", "g", "CREATE ()")
    assert_alike(primary, replica)


def test_a_runaway_read_on_a_replica_can_be_terminated(server, wire, replica):
    query(wire, "CREATE ()")
    assert_alike(server, replica)
    reader, admin = replica.wire(), replica.wire()
    reader.send("GRAPH.RO_QUERY", "g", ENDLESS_READ)
    listing = "SHOW QUERIES WHERE query STARTS WITH 'UNWIND' RETURN id"
    [[number]] = wait_for(lambda: rows(admin, listing), "the read to start")
    query(admin, f"TERMINATE QUERY '{number}'")
    assert reader.read() == Error("Query was terminated")
