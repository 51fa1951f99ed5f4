"""Three members under concurrent clients, while the leader is killed, paused and cut off."""

import itertools
import resource
import shutil
import signal
import threading
import time
from contextlib import closing

import pytest
from harness import Error, Wire, wait_for
from harness.http import Api
from harness.raft import Group

OUTAGE_SECONDS = 3.0
SET = "MERGE (n:Register) SET n.value = {}"
GET = "MATCH (n:Register) RETURN n.value"


def code(reply):
    return reply.text.split()[0] if isinstance(reply, Error) else None


class Client(threading.Thread):
    """Writes numbered nodes and reads them back, from whichever member will have it. It repeats a
    write that was refused, and skips one whose outcome it was not told."""

    def __init__(self, group, number):
        super().__init__()
        self.number, self.ports = number, itertools.cycle(it.server.port for it in group.members)
        self.acknowledged, self.tried, self.faults = [], 0, []
        self.served = {}
        self.stopping = threading.Event()

    def run(self):
        while not self.stopping.is_set():
            port = next(self.ports)
            try:
                with closing(Wire(port)) as wire:
                    wire.socket.settimeout(0.5)
                    self.converse(wire, port)
            except OSError:
                pass
            self.stopping.wait(0.01)

    def converse(self, wire, port):
        while not self.stopping.is_set():
            query = f"MATCH (w:Write {{client: {self.number}}}) RETURN max(w.n)"
            if code(reply := wire("GRAPH.QUERY", "g", query)):
                return
            if self.acknowledged and (reply[1][0][0] or 0) < self.acknowledged[-1]:
                self.faults.append(f"{port} gave {reply[1]} after {self.acknowledged[-1]}")
            self.tried += 1
            query = f"CREATE (:Write {{client: {self.number}, n: {self.tried}, r: rand()}})"
            if refusal := code(wire("GRAPH.QUERY", "g", query)):
                self.tried -= refusal != "UNCERTAIN"
                return
            self.acknowledged.append(self.tried)
            self.served[port] = time.monotonic()
            self.stopping.wait(0.005)


@pytest.fixture
def load(new_member):
    """A group with the default timeouts, and its clients."""
    group = Group([new_member(is_patient=False) for _ in range(3)]).form()
    clients = [Client(group, number) for number in range(4)]
    for client in clients:
        client.start()
    yield group, clients
    stop(clients)


def stop(clients):
    for client in clients:
        client.stopping.set()
    for client in clients:
        client.join()


def progress(clients):
    before = [len(client.acknowledged) for client in clients]

    def moved():
        return all(len(it.acknowledged) > n + 10 for it, n in zip(clients, before, strict=True))

    wait_for(moved, "every client to be served")


def outage(clients, survivors, since):
    """The time until a client's write is acknowledged by one of `survivors`."""

    def times():
        return [c.served.get(it.server.port, 0) for c in clients for it in survivors]

    return min(wait_for(lambda: [t for t in times() if t > since], "service")) - since


def test_no_acknowledged_write_is_lost_and_no_read_is_stale(load):
    group, clients = load
    faults = {
        "kill": (lambda it: it.server.kill(), lambda it: it.start()),
        "pause": (
            lambda it: it.server.process.send_signal(signal.SIGSTOP),
            lambda it: it.server.process.send_signal(signal.SIGCONT),
        ),
        "partition": (group.isolate, lambda it: group.heal()),
    }
    for name, (begin, end) in 2 * list(faults.items()):
        progress(clients)
        leader, since = group.leader(), time.monotonic()
        begin(leader)
        seconds = outage(clients, group.others(leader), since)
        print(f"{name}: {seconds:.2f} s")
        assert seconds < OUTAGE_SECONDS, name
        progress(clients)
        end(leader)
        assert group.leader() is not None
    progress(clients)
    stop(clients)

    for client in clients:
        query = f"MATCH (w:Write {{client: {client.number}}}) RETURN w.n"
        stored = [n for (n,) in group.leader().rows(query)]
        assert client.faults == []
        assert set(client.acknowledged) <= set(stored)
        assert len(stored) == len(set(stored)), "a write that was refused took effect"
    group.assert_alike()


@pytest.mark.parametrize("also_cut_off", [False, True])
def test_a_leader_that_wakes_from_a_pause_tells_nothing_old(group, also_cut_off):
    old = group.leader()
    old.rows(SET.format(1))
    commands = [
        ("GRAPH.QUERY", "g", GET),
        ("GRAPH.RO_QUERY", "g", GET),
        ("GRAPH.RO_QUERY", "made-later", "RETURN 1"),
        ("GRAPH.QUERY", "g", "MATCH (n:Register {value: 2}) DELETE n"),
        ("GRAPH.QUERY", "g", "MATCH (n:Register) SET n.x = 1 / (n.value - 1)"),
        ("EXISTS", "made-later"),
        ("DEL", "made-later"),
        ("GRAPH.LIST",),
    ]
    wires = [old.server.wire() for _ in commands]
    assert all(wire("PING") == "PONG" for wire in wires)
    old.server.process.send_signal(signal.SIGSTOP)
    if also_cut_off:
        group.isolate(old)
    new = group.leader(without=old)
    new.rows(SET.format(2))
    new.rows("CREATE ()", "made-later")
    for wire, command in zip(wires, commands, strict=True):
        wire.send(*command)
    old.server.process.send_signal(signal.SIGCONT)
    assert {code(wire.read()) for wire in wires} <= {"MOVED", "CLUSTERDOWN"}


def test_a_minority_refuses_writes_and_discards_what_it_had_not_committed(group):
    old = group.leader()
    old.rows(SET.format(1))
    wire = old.server.wire()
    group.isolate(old)
    reply = wire("GRAPH.QUERY", "g", "CREATE (:Doomed)")
    assert code(reply) == "UNCERTAIN" and "outcome is unknown" in reply.text
    for query in [SET.format(3), GET]:
        assert code(wire("GRAPH.QUERY", "g", query)) == "CLUSTERDOWN"
    assert code(old("GRAPH.RO_QUERY", "g", GET, stale=True)) == "CLUSTERDOWN"

    group.leader(without=old).rows("CREATE (:Kept)")
    group.heal()
    group.assert_alike()
    labels = "MATCH (n) RETURN labels(n)[0] AS label ORDER BY label"
    assert old.rows(labels, stale=True) == [["Kept"], ["Register"]]


def test_a_leader_that_is_cut_off_streams_no_rows(group):
    old = group.leader()
    old.rows(SET.format(1))
    body = {"graph": "g", "query": "MATCH (n) UNWIND range(1, 50000) AS i RETURN n.value, i"}
    api = Api(old.server.http_port)
    assert api.send("POST", "query", body, Accept="application/x-ndjson").text.count("\n") > 50000
    group.isolate(old)
    assert api.send("POST", "query", body, Accept="application/x-ndjson").status == 503


def test_a_write_of_unknown_outcome_may_commit_when_the_majority_returns(new_group):
    group = new_group(2)
    leader = group.leader()
    (follower,) = group.others(leader)
    follower.server.kill()
    assert code(leader("GRAPH.QUERY", "g", "CREATE (:Late)")) == "UNCERTAIN"
    follower.start()
    group.leader().rows("CREATE (:Next)")
    assert group.leader().rows("MATCH (n) RETURN id(n), labels(n)[0]") == [[0, "Late"], [1, "Next"]]
    group.assert_alike()


def test_a_transaction_does_not_follow_a_redirection(group):
    old = group.leader()
    wire = old.server.wire()
    for query in ["BEGIN", "CREATE (:First)"]:
        assert code(wire("GRAPH.QUERY", "g", query)) is None
    group.isolate(old)
    group.leader(without=old)
    group.heal()
    new = group.leader()
    assert "transaction was rolled back" in wire("GRAPH.QUERY", "g", "CREATE (:Second)").text
    assert wire.rest() == b""
    assert new.rows("MATCH (n) RETURN count(n)") == [[0]]


def test_the_raft_log_restores_what_a_power_cut_took_from_the_store(group):
    leader = group.leader()
    for value in range(30):
        leader.rows(f"CREATE (:N {{value: {value}}})")
    for member in group.members:
        member.server.kill()
    for member in group.members:
        segment = max((member.server.dir / "weft-store/log").glob("*.log"))
        segment.write_bytes(segment.read_bytes()[: segment.stat().st_size // 2])
        member.start()
    assert group.leader().rows("MATCH (n:N) RETURN count(n), sum(n.value)") == [[30, 435]]
    group.assert_alike()


def test_a_leader_whose_disk_fails_makes_way(group):
    old = group.leader()
    text = "x" * 100_000
    old.rows(f"CREATE ({{text: '{text}'}})")
    resource.prlimit(old.server.process.pid, resource.RLIMIT_FSIZE, (len(text), len(text)))
    assert code(old("GRAPH.QUERY", "g", "CREATE ()")) == "UNCERTAIN"
    assert group.leader(without=old).rows("MATCH (n) RETURN count(n)") == [[1]]
    assert old.status()["role"] == "failed" and "too large" in old.status()["error"]
    old.server.restart(signal.SIGKILL)
    group.assert_alike()


def test_a_member_whose_disk_failed_under_a_large_record_recovers_after_a_clean_stop(new_group):
    group = new_group(3, "--cluster-log-size", "4mb")
    leader = group.leader()
    follower = group.others(leader)[0]
    # The record fits the Raft log, where it is in pieces, but not one file of the store's.
    resource.prlimit(follower.server.process.pid, resource.RLIMIT_FSIZE, (1_500_000, 1_500_000))
    leader.rows(f"CYPHER text='{'x' * 2_000_000}' CREATE ({{text: $text}})")
    wait_for(lambda: follower.status()["role"] == "failed", "the member to fail")
    follower.server.restart()
    group.leader().rows("CREATE ()")
    group.assert_alike()


def test_a_large_record_crosses_slow_links_without_an_election(group):
    leader = group.leader()
    term = leader.status()["term"]
    for member in group.members:
        # Each message then takes several heartbeats.
        member.relay.delay = 0.08
    text = "".join(map(str, range(250_000)))
    leader.rows(f"CYPHER text='{text}' CREATE (:Large {{text: $text}})")
    for member in group.members:
        member.relay.delay = 0
    group.assert_alike()
    assert group.leader() is leader and leader.status()["term"] == term
    assert leader.rows("MATCH (n) RETURN size(n.text)") == [[len(text)]]


def test_a_member_that_lags_behind_the_log_gets_a_snapshot(new_group):
    group = new_group(3, "--cluster-log-size", "1mb")
    leader = group.leader()
    lagging = group.others(leader)[0]
    leader.rows("CREATE ()", "dropped")
    group.assert_alike("dropped")
    lagging.server.kill()
    assert leader("DEL", "dropped") == 1
    assert leader("ACL", "SETUSER", "ana", "on", ">secret", "+@all") == "OK"
    for _ in range(30):
        leader.rows(f"CYPHER text='{'x' * 100_000}' CREATE ({{text: $text}})")
    wait_for(lambda: leader.status()["log_bytes"] <= 1 << 20, "the log to be cut")

    lagging.start()
    leader.rows("CREATE (:After)")
    group.assert_alike()
    assert "Installed a snapshot" in lagging.server.log
    assert lagging("GRAPH.LIST", stale=True) == ["g"]
    assert lagging("AUTH", "ana", "secret") == "OK"

    # Each now starts from its mark, with a log that no longer has its beginning.
    for member in group.members:
        member.server.kill()
    for member in group.members:
        member.start()
    group.leader().rows("CREATE (:Last)")
    group.assert_alike()
    assert lagging.rows("MATCH (n) RETURN count(n)", stale=True) == [[32]]


def test_a_snapshot_that_cannot_be_stored_is_reported_and_retried_at_leisure(new_group):
    group = new_group(3, "--cluster-log-size", "1mb")
    leader = group.leader()
    lagging = group.others(leader)[0]
    lagging.server.process.send_signal(signal.SIGSTOP)
    obstacle = lagging.server.dir / "weft-store/scratch"
    shutil.rmtree(obstacle, ignore_errors=True)
    obstacle.touch()
    for _ in range(30):
        leader.rows(f"CYPHER text='{'x' * 100_000}' CREATE ({{text: $text}})")
    others = group.others(lagging)
    wait_for(lambda: all(it.status()["log_bytes"] <= 1 << 20 for it in others), "shorter logs")

    def failures():
        lines = [line for it in others for line in it.server.log.splitlines()]
        return [line for line in lines if "A snapshot failed" in line]

    since = time.monotonic()
    lagging.server.process.send_signal(signal.SIGCONT)
    wait_for(lambda: len(failures()) >= 3, "three attempts")
    assert time.monotonic() - since >= 1
    assert "scratch" in failures()[0]
    obstacle.unlink()
    group.assert_alike()
