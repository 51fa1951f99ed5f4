"""`weft migrate`, from the live peer. A relay makes it act as older versions do."""

import math
import random
import socketserver
import subprocess
import threading
from contextlib import contextmanager

import pytest
from harness import BINARY, Error, Wire, free_port
from harness.peer import Peer

VALUES = r"""
    CREATE (:A:`B: c` {s: 'it\'s \\ "é"\n', i: -9223372036854775808, l: [1, ['x', 0.5], []],
        p: point({latitude: 1.1, longitude: -2.2}), v: vecf32([0.1, 2]), d: date('2020-03-04'),
        c: localtime('10:11:12'), m: localdatetime('1960-03-04T10:11:12'), t: true,
        u: duration('P1Y2M3DT4H'), `odd key`: 1.0, inf: -1.0 / 0.0})-[:`R s` {w: 2.5}]->()
"""
NAMES = [f"CALL db.{it}()" for it in ("labels", "relationshipTypes", "propertyKeys")]
ENTITIES = [f"MATCH {it} RETURN e ORDER BY id(e)" for it in ("(e)", "()-[e]->()")]


@pytest.fixture
def peer(tmp_path):
    with Peer(tmp_path) as peer:
        yield peer


def ask(wire, query, graph="g"):
    reply = wire("GRAPH.QUERY", graph, query, "--compact")
    assert not isinstance(reply, Error), reply
    return reply[1] if len(reply) == 3 else None


def rounded(reply):
    """Floats to the 15 digits that the peer sends."""
    if isinstance(reply, list):
        return [rounded(it) for it in reply]
    try:
        return f"{float(reply):.15g}" if isinstance(reply, str) else reply
    except ValueError:
        return reply


def contents(wire):
    return rounded([ask(wire, query) for query in NAMES + ENTITIES])


def migrate(source, server, *arguments, login=""):
    addresses = [f"redis://{login}127.0.0.1:{source}", "--to", f"127.0.0.1:{server.port}"]
    command = [BINARY, "migrate", *addresses, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def succeeds(done):
    assert done.returncode == 0, done.stderr
    return done.stderr


def fill(wire):
    """Free ids, unused names, a hub, parallel relationships, and types that alternate by id."""
    ask(wire, "CREATE (n:Gone {gone: 1})-[:GONE]->(n)")
    ask(wire, VALUES)
    ask(wire, "UNWIND range(0, 99) AS i CREATE (:N {i: i})")
    for at in range(40):
        pair = f"MATCH (a:N {{i: {at % 2 * at}}}), (b:N {{i: {at % 5}}})"
        ask(wire, f"{pair} CREATE (a)-[:T{at % 3} {{at: {at}}}]->(b), (b)-[:T0]->(a)")
    ask(wire, "MATCH (n) WHERE n:Gone OR n.i = 7 OR 40 < n.i < 90 DELETE n")
    ask(wire, "MATCH ()-[r]->() WHERE r.at % 7 = 1 DELETE r")


@pytest.mark.parametrize("batch", [3, 2000])
def test_values_ids_and_names_are_kept(peer, server, wire, batch):
    fill(peer.wire)
    ask(peer.wire, "RETURN 1", graph="empty")
    before = contents(peer.wire)
    peer.wire("PEXPIRE", "g", 10**9)
    peer.wire("GRAPH.CONFIG", "SET", "RESULTSET_SIZE", 1)
    peer.wire("CONFIG", "RESETSTAT")
    output = succeeds(migrate(peer.port, server, "--batch", batch))
    assert "Copied 2 of 2 graphs" in output and "warning" not in output
    assert "graph.QUERY" not in peer.wire("INFO", "commandstats")
    assert contents(wire) == before
    assert sorted(wire("KEYS", "*")) == ["empty", "g"]
    assert 10**9 - 10**6 < wire("PTTL", "g") <= 10**9
    assert wire("PTTL", "empty") == -1


def test_floats_keep_every_digit(peer, server, wire):
    draw = random.Random(4)
    floats = [math.ldexp(draw.uniform(-1, 1), draw.randint(-1000, 990)) for _ in range(300)]
    floats += [0.1 + 0.2, 1 - 2**-53, 2.0**53 + 2, 0.0]
    shapes = "{f: f, l: [f, f], m: ['x', [f, 1]]}"
    ask(peer.wire, f"CYPHER all={floats} UNWIND $all AS f CREATE (n {shapes})-[:R {{f: f}}]->(n)")
    ask(peer.wire, "CREATE ({f: 1.7976931348623157e308})")
    assert "floats copied to 15 digits only: 1" in succeeds(migrate(peer.port, server))
    found = ask(wire, "MATCH (n)-[r]->() RETURN n.f, n.l[1], n.m[1][0], r.f ORDER BY id(n)")
    assert [[float(text) for _, text in row] for row in found] == [[it] * 4 for it in floats]


def test_indexes_and_constraints(peer, server, wire):
    for query in [
        "CREATE (:D {id: 1, t: 'Jon lief', u: 'der Hund', v: vecf32([1, 2])})-[:R {w: 1}]->(:D)",
        "CREATE INDEX FOR (d:D) ON (d.id, d.t)",
        "CREATE INDEX FOR ()-[r:R]-() ON (r.w)",
        "CALL db.idx.fulltext.createNodeIndex({label: 'D', language: 'german', stopwords: ['der']},"
        "{field: 't', weight: 2, nostem: true, phonetic: 'dm:en'}, 'u')",
        "CREATE VECTOR INDEX FOR (d:D) ON (d.v) "
        "OPTIONS {dimension: 2, similarityFunction: 'cosine'}",
    ]:
        ask(peer.wire, query)
    for rule in ["UNIQUE NODE D PROPERTIES 1 id", "MANDATORY RELATIONSHIP R PROPERTIES 1 w"]:
        assert peer.wire("GRAPH.CONSTRAINT", "CREATE", "g", *rule.split()) == "PENDING"
    succeeds(migrate(peer.port, server))
    for listing in [
        "CALL db.indexes() YIELD label, types, options, entitytype UNWIND keys(types) AS p "
        "UNWIND types[p] AS kind RETURN label, entitytype, p, kind, options[p].dimension",
        "CALL db.constraints() YIELD type, label, properties RETURN type, label, properties",
    ]:
        assert sorted(ask(wire, listing), key=repr) == sorted(ask(peer.wire, listing), key=repr)
    for word in ["John", "Hunde"]:
        assert len(ask(wire, f"CALL db.idx.fulltext.queryNodes('D', '{word}')")) == 1
    assert "unique constraint" in wire("GRAPH.QUERY", "g", "CREATE (:D {id: 1})").text


def test_nothing_is_overwritten_unasked(peer, server, wire):
    for graph in ("a", "g"):
        ask(peer.wire, "CREATE (:New)", graph)
    ask(wire, "CREATE (:Old)")
    refused = migrate(peer.port, server)
    assert refused.returncode == 1 and "--replace" in refused.stderr
    assert wire("KEYS", "*") == ["g"]
    succeeds(migrate(peer.port, server, "g", "--replace"))
    assert (wire("KEYS", "*"), ask(wire, NAMES[0])) == (["g"], [[[2, "New"]]])


def test_mistakes_are_explained(peer, server):
    ask(peer.wire, "CREATE ()")
    for done, message in [
        (migrate(peer.port, server, "missing"), "no graph named 'missing'"),
        (migrate(server.port, server), "the same server"),
        (migrate(server.port, peer), "not a Weft server"),
        (migrate(free_port(), server), "refused"),
        (migrate("x", server), "expected redis://"),
    ]:
        assert done.returncode != 0 and message in done.stderr, done.stderr
    assert peer.wire("GRAPH.LIST") == ["g"]


def test_a_graphs_name_cannot_drive_the_terminal(peer, server):
    ask(peer.wire, "CREATE ()", graph="\x1b[2J")
    output = succeeds(migrate(peer.port, server))
    assert "\x1b" not in output and "\\u{1b}[2J" in output


def test_a_user_who_may_only_read(peer, server, wire):
    ask(peer.wire, "CREATE ()")
    allowed = ["+graph.ro_query", "+graph.list", "+type", "+pttl"]
    assert peer.wire("ACL", "SETUSER", "reader", "on", ">p@ss:/", "~*", *allowed) == "OK"
    wrong = migrate(peer.port, server, login="reader:guess@")
    assert "WRONGPASS" in wrong.stderr and "guess" not in wrong.stderr
    succeeds(migrate(peer.port, server, login="reader:p%40ss:%2F@"))
    assert wire("KEYS", "*") == ["g"]


@contextmanager
def relay(peer, interfere):
    """A port that leads to the peer. `interfere(words)` may give an error text to reply instead."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            upstream = Wire(peer.port)
            while header := self.rfile.readline():
                words = [self.word() for _ in range(int(header[1:]))]
                error = interfere(words)
                self.wfile.write(f"-{error}\r\n".encode() if error else upstream.raw(*words))
            upstream.close()

        def word(self):
            return self.rfile.read(int(self.rfile.readline()[1:]) + 2)[:-2].decode()

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        try:
            yield listener.server_address[1]
        finally:
            listener.shutdown()


def test_an_old_and_slow_source(peer, server, wire):
    fill(peer.wire)
    timeouts = ["Query timed out"] * 8

    def interfere(words):
        if words[0] in ("GRAPH.RO_QUERY", "GRAPH.LIST"):
            return f"ERR unknown command `{words[0]}`"
        if "db.constraints" in str(words):
            return "Procedure `db.constraints` is not registered"
        return timeouts.pop() if timeouts and "collect(e)" in str(words) else None

    with relay(peer, interfere) as port:
        succeeds(migrate(port, server))
    assert not timeouts
    assert contents(wire) == contents(peer.wire)


def test_a_source_that_changes_leaves_the_old_graph_alone(peer, server, wire):
    fill(peer.wire)
    ask(wire, "CREATE (:Old)")
    before = contents(wire)

    def interfere(words):
        if "CALL db.indexes()" in words:
            ask(peer.wire, "CREATE ()")

    with relay(peer, interfere) as port:
        done = migrate(port, server, "--replace")
    assert done.returncode == 1 and "but the copy has" in done.stderr
    assert (wire("KEYS", "*"), contents(wire)) == (["g"], before)
