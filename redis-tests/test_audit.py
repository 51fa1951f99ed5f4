"""The audit trail: what it records, what it never does, and what it shows up."""

import hashlib
import signal

import pytest
from harness import Error


def tail(wire, count=100):
    wire("HELLO", 3)
    return wire("ADMIN.AUDIT", "TAIL", count)


def segments(server):
    return sorted((server.dir / "weft-audit").glob("*.jsonl"))


def test_admin_commands_and_failed_logins_survive_a_kill(server, wire):
    wire("ACL", "SETUSER", "ana", "on", ">hunter2", "~*", "+@read")
    wire("GRAPH.QUERY", "g", "CREATE ()")
    ana = server.wire()
    ana("AUTH", "ana", "hunter3")
    ana("AUTH", "hunter2", "ana")
    ana("AUTH", "ana", "hunter2")
    ana("SHUTDOWN")
    server.restart(signal.SIGKILL)
    wire = server.wire()
    entries = tail(wire)
    assert [(it["event"], it["user"], it["command"], it["outcome"]) for it in entries] == [
        ("admin", "default", "ACL SETUSER", "ok"),
        ("failed-login", "ana", "AUTH", "denied"),
        ("failed-login", "", "AUTH", "denied"),
        ("admin", "ana", "SHUTDOWN", "denied"),
    ]
    assert entries[0]["arguments"] == ["ana", "on", "(redacted)", "~*", "+@read"]
    assert wire("ADMIN.AUDIT", "VERIFY") == "OK"


def test_a_shutdown_is_the_last_entry(server, wire):
    wire.send("SHUTDOWN")
    assert server.process.wait(60) == 0
    server.start()
    assert [it["command"] for it in tail(server.wire())] == ["SHUTDOWN"]


def test_no_secret_is_written_or_shown_anywhere(start):
    server = start("--loglevel", "debug", "--audit-writes", "yes", "--user", "bo on >hunter2")
    wire, monitor = server.wire(), server.wire()
    monitor("MONITOR")
    digest = hashlib.sha256(b"hunter2").hexdigest()
    wire("ACL", "SETUSER", "ana", "on", ">hunter2", f"#{digest}", "+ping")
    wire("ACL", "SETUSER", "ana", "hunter2")
    wire("CONFIG", "SET", "timeout", 0, "requirepass", "hunter2")
    token = wire("ADMIN.APIKEY", "CREATE", "ci")[1]
    wire("ADMIN.APIKEY", "REVOKE", token)
    wire("HELLO", 2, "AUTH", "ana", "hunter2")
    wire("AUTH", token)
    wire("PING")
    assert monitor.read().endswith('"PING"')
    server.stop()
    files = [path.read_bytes() for path in server.dir.rglob("*") if path.is_file()]
    for secret in [b"hunter2", digest.encode(), token[-64:].encode()]:
        assert not any(secret in content for content in [server.log.encode(), *files])


def test_a_value_that_reads_like_a_secrets_name_exposes_no_secret(wire):
    assert wire("CONFIG", "SET", "masteruser", "author", "masterauth", "hunter2") == "OK"
    assert tail(wire)[-1]["arguments"] == ["masteruser", "author", "masterauth", "(redacted)"]


def test_writes_are_recorded_without_their_values(wire):
    wire("GRAPH.QUERY", "g", "CREATE ()")
    wire("CONFIG", "SET", "audit-writes", "yes")
    wire("GRAPH.QUERY", "g", "MATCH (n) RETURN n")
    wire("GRAPH.QUERY", "g", "CYPHER a='private' USE h CREATE ({a: $a, b: 'private', c: 77})")
    wire("GRAPH.QUERY", "g", "CREATE ({a: 1 / 0})")
    for words in [("MULTI",), ("RENAME", "h", "i"), ("EXEC",)]:
        wire(*words)
    assert [(it["arguments"], it["outcome"]) for it in tail(wire) if it["event"] == "write"] == [
        (["h", "USE h CREATE ({a: $a, b: ?, c: ?})"], "ok"),
        (["g"], "failed"),
        (["h", "i"], "ok"),
    ]


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: [lines[0], lines[1].replace('"ok"', '"no"'), *lines[2:]],
        lambda lines: [lines[0], *lines[2:]],
        lambda lines: lines[1:],
        lambda lines: lines[:-1],
        lambda lines: [],
    ],
    ids=["changed", "middle", "front", "end", "emptied"],
)
def test_damage_shows_and_a_restart_does_not_hide_it(server, wire, damage):
    for _ in range(4):
        wire("CONFIG", "GET", "port")
    server.stop()
    (path,) = segments(server)
    path.write_text("".join(damage(path.read_text().splitlines(keepends=True))))
    for _ in range(2):
        server.start()
        assert "the audit trail is" in server.wire()("ADMIN.AUDIT", "VERIFY").text
        server.stop()


def test_a_removed_head_or_segment_shows(start):
    for pattern in ["head", "*.jsonl"]:
        server = start()
        server.wire()("CONFIG", "GET", "port")
        server.stop()
        next((server.dir / "weft-audit").glob(pattern)).unlink()
        server.start()
        assert isinstance(server.wire()("ADMIN.AUDIT", "VERIFY"), Error)


def test_half_a_line_from_a_crash_is_no_damage(server, wire):
    wire("CONFIG", "GET", "port")
    server.kill()
    with segments(server)[0].open("a") as file:
        file.write('{"sequence":2,"ti')
    server.start()
    wire = server.wire()
    assert [wire("ADMIN.AUDIT", "VERIFY") for _ in range(2)] == ["OK", "OK"]


def test_the_trail_keeps_within_its_size(start):
    server = start("--audit-max-size", "1mb")
    wire = server.wire()
    for _ in range(300):
        wire("CONFIG", "GET", *["x" * 128] * 32)
    assert sum(path.stat().st_size for path in segments(server)) <= 1 << 20
    server.restart()
    wire = server.wire()
    assert [it["sequence"] for it in tail(wire, 60)] == list(range(241, 301))
    assert wire("ADMIN.AUDIT", "STATUS")["first"] > 1
    assert wire("ADMIN.AUDIT", "VERIFY") == "OK"
