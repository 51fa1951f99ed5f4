"""Replication through kills, cut links, promotions and lost writes."""

import random
import signal
import socket
import threading
from contextlib import ExitStack, closing, suppress

import pytest
from harness import Error, Wire, wait_for
from harness.proxy import Proxy
from harness.replicas import (
    ask,
    assert_alike,
    await_error,
    await_link,
    digests,
    info,
    status,
    syncs,
)
from harness.results import count_nodes, query


@pytest.fixture
def new_proxy():
    with ExitStack() as stack:
        yield lambda server: stack.enter_context(closing(Proxy(server.port)))


@pytest.fixture
def follow(start):
    def make(target, *arguments):
        replica = start("--replicaof", "127.0.0.1", target.port, *arguments)
        await_link(replica)
        return replica

    return make


def write(server, text="CREATE ({r: rand()})"):
    assert not isinstance(reply := ask(server, "GRAPH.QUERY", "g", text), Error), reply


def random_write(rng):
    graph, other, n = f"g{rng.randrange(4)}", f"g{rng.randrange(4)}", rng.randrange(20)
    texts = [
        f"UNWIND range(0, {n}) AS i CREATE (:L{n % 3} {{k: i, r: rand(), u: randomUUID()}})",
        f"MATCH (a {{k: {n}}}), (b {{k: 1}}) WITH a, b LIMIT 9 CREATE (a)-[:T {{r: rand()}}]->(b)",
        f"MATCH (a {{k: {n}}}) SET a.p{n} = timestamp(), a:M{n % 2} REMOVE a.r",
        f"MATCH (a) WHERE rand() < 0.{n:02} DETACH DELETE a",
        f"{rng.choice(['CREATE', 'DROP'])} INDEX FOR (a:L{n % 3}) ON (a.k)",
    ]
    rare = [("DEL", graph), ("RENAME", graph, other), ("GRAPH.COPY", graph, other), ("BGSAVE",)]
    return rng.choice(rare) if rng.random() < 0.04 else ("GRAPH.QUERY", graph, rng.choice(texts))


@pytest.mark.parametrize(("seed", "backlog"), [(1, "64mb"), (2, "0")])
def test_digests_agree_after_random_writes_kills_and_cut_links(
    start, follow, new_proxy, seed, backlog
):
    primary = start("--repl-backlog-size", backlog)
    upper = new_proxy(primary)
    middle = follow(upper, "--repl-backlog-size", backlog)
    lower = new_proxy(middle)
    last = follow(lower)
    done, sent = threading.Event(), []

    def keep_writing(rng):
        while not done.is_set():
            with suppress(OSError), closing(Wire(primary.port)) as wire:
                while not done.is_set():
                    sent.append(wire(*random_write(rng)))
            done.wait(0.01)

    def await_writes():
        goal = len(sent) + 40
        wait_for(lambda: len(sent) >= goal, "more writes")

    writers = [
        threading.Thread(target=keep_writing, args=[random.Random(seed + n)]) for n in (0, 9)
    ]
    for writer in writers:
        writer.start()
    try:
        for victim in random.Random(seed).sample([primary, middle, last, upper, lower] * 2, 10):
            await_writes()
            if isinstance(victim, Proxy):
                victim.cut()
                await_writes()
                victim.mend()
            else:
                victim.restart(signal.SIGKILL)
    finally:
        done.set()
        for writer in writers:
            writer.join()
    write(primary)
    assert_alike(primary, middle, last)
    assert "does not fit" not in middle.log + last.log
    assert ask(middle, "ADMIN.VERIFY")["status"] == "OK"


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_either_side_restarts_and_resumes_past_checkpoints(server, follow, how):
    replica = follow(server)
    for _ in range(2):
        replica.stop(how)
        write(server)
        ask(server, "SAVE")
        write(server)
        server.restart(how)
        replica.start()
        assert_alike(server, replica)
        assert syncs(server) == (0, 1)


def test_a_replica_that_the_backlog_has_passed_is_synced_afresh(start, follow, new_proxy):
    primary = start("--repl-backlog-size", "1kb")
    proxy = new_proxy(primary)
    replica = follow(proxy)
    proxy.cut()
    wait_for(lambda: not status(primary)["replicas"], "the link to end")
    write(primary, "UNWIND range(1, 500) AS i CREATE ({i: i})")
    ask(primary, "SAVE")
    proxy.mend()
    assert_alike(primary, replica)
    assert syncs(primary) == (2, 0)


def test_damage_in_the_backlog_costs_a_replica_one_full_sync(server, follow, new_proxy):
    proxy = new_proxy(server)
    replica = follow(proxy)
    write(server)
    assert_alike(server, replica)
    proxy.cut()
    wait_for(lambda: not status(server)["replicas"], "the link to end")
    write(server)
    segment = max((server.dir / "weft-store/log").glob("*.log"))
    ask(server, "SAVE")
    sound = segment.read_bytes()
    segment.write_bytes(sound[:-1] + bytes([sound[-1] ^ 1]))
    proxy.mend()
    assert_alike(server, replica)
    assert syncs(server) == (2, 1)
    assert "does not match its checksum" in server.log


def test_a_stalled_replica_holds_up_no_write_and_keeps_its_place(start, follow, new_proxy):
    primary = start("--repl-backlog-size", 0)
    proxy = new_proxy(primary)
    replica = follow(proxy)
    proxy.stall()
    for _ in range(4):
        ask(primary, "GRAPH.QUERY", "g", f"CYPHER s='{'x' * 4_000_000}' CREATE ({{s: $s}})")
        ask(primary, "SAVE")
    assert status(primary)["lag_records"] == 4
    proxy.mend()
    assert_alike(primary, replica)
    assert syncs(primary) == (1, 0)


def test_a_silent_link_is_dropped_at_both_ends(start, follow, new_proxy):
    primary = start("--repl-timeout", 2)
    proxy = new_proxy(primary)
    replica = follow(proxy, "--repl-timeout", 2)
    proxy.stall()
    await_link(replica, "connect")
    wait_for(lambda: not status(primary)["replicas"], "the primary to give up")
    write(primary)
    proxy.mend()
    assert_alike(primary, replica)


def test_a_full_sync_that_breaks_off_leaves_the_old_data(start, server, new_proxy):
    write(server, "UNWIND range(1, 30000) AS i CREATE ({r: rand()})")
    replica, proxy = start(), new_proxy(server)
    write(replica)
    own, proxy.allowance = digests(replica), 100_000
    ask(replica, "REPLICAOF", "127.0.0.1", proxy.port)
    wait_for(lambda: proxy.accepted >= 3, "some attempts")
    replica.restart(signal.SIGKILL)
    assert digests(replica) == own
    proxy.allowance = None
    ask(replica, "REPLICAOF", "127.0.0.1", proxy.port)
    assert_alike(server, replica)


def test_siblings_resume_from_a_promoted_replica_and_a_diverged_primary_does_not(server, follow):
    heir, sibling = follow(server), follow(server)
    ask(sibling, "ADMIN.REPLICATION", "PAUSE")
    write(server)
    assert_alike(server, heir)
    assert ask(heir, "REPLICAOF", "NO", "ONE") == "OK"
    assert info(heir)["master_replid2"] == info(server)["master_replid"]
    write(heir)
    ask(sibling, "REPLICAOF", "127.0.0.1", heir.port)
    assert_alike(heir, sibling)
    assert syncs(heir) == (0, 1)

    write(server)
    write(server)
    assert status(server)["sequence"] == status(heir)["sequence"]
    ask(server, "REPLICAOF", "127.0.0.1", heir.port)
    assert_alike(heir, server)
    assert syncs(heir) == (1, 1)


@pytest.mark.parametrize("rewritten", [0, 1, 2])
def test_records_that_a_power_cut_took_from_the_primary_leave_the_replica_too(
    server, follow, rewritten
):
    replica = follow(server)
    write(server)
    segment = max((server.dir / "weft-store/log").glob("*.log"))
    synced = segment.read_bytes()
    write(server)
    assert_alike(server, replica)
    history = status(server)["history"]
    replica.kill()
    server.kill()
    segment.write_bytes(synced)

    server.start()
    for _ in range(rewritten):
        write(server)
    replica.start()
    assert_alike(server, replica)
    assert syncs(server) == (1, 0)
    assert status(server)["history"] != history


def test_a_replica_keeps_its_backups_across_a_full_sync_and_a_restore_replicates(start, server):
    write(server, "CREATE (), (), ()")
    replica = start()
    write(replica)
    ask(replica, "ADMIN.BACKUP", "CREATE")
    write(replica)
    ask(replica, "REPLICAOF", "127.0.0.1", server.port)
    await_link(replica)
    wait_for(lambda: ask(replica, "ADMIN.STATUS")["backups"] == 2, "a backup of the new data")
    for _ in range(3):
        write(server)
    assert_alike(server, replica)

    ask(replica, "REPLICAOF", "NO", "ONE")
    ask(server, "REPLICAOF", "127.0.0.1", replica.port)
    wire = replica.wire()
    assert not isinstance(reply := wire("ADMIN.PITR", "RESTORE", "SEQ", 3), Error), reply
    assert count_nodes(wire) == 5
    assert not isinstance(reply := wire("ADMIN.BACKUP", "RESTORE", 1), Error), reply
    assert count_nodes(wire) == 1
    assert_alike(replica, server)


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (b"-ERR unknown command 'ADMIN.REPLICATION'\r\n", "not Weft"),
        (b"HTTP/1.1 400 Bad Request\r\n", "not Weft"),
        (b"+OK\r\nnonsense", "unexpected"),
        (b"+OK\r\nF" + bytes(16) + b"E" + bytes(16), "snapshot is incomplete"),
        (b"+OK\r\nC" + bytes(16) + b"R" + bytes(8) + b"\xff" * 8, "closed"),
    ],
)
def test_following_something_else_says_so_and_loses_nothing(server, wire, answer, complaint):
    query(wire, "CREATE ()")
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def pretend():
            with suppress(OSError):
                while True:
                    with listener.accept()[0] as peer:
                        peer.recv(1024)
                        peer.sendall(answer)
                        peer.shutdown(socket.SHUT_WR)
                        while peer.recv(1024):
                            pass

        threading.Thread(target=pretend, daemon=True).start()
        wire("REPLICAOF", "127.0.0.1", listener.getsockname()[1])
        await_error(server, complaint)
        wire("REPLICAOF", "NO", "ONE")
        listener.shutdown(socket.SHUT_RDWR)
    assert complaint in server.log
    query(wire, "CREATE ()")
    assert count_nodes(wire) == 2


def test_following_itself_by_another_address_says_so(server, new_proxy):
    write(server)
    ask(server, "REPLICAOF", "127.0.0.1", new_proxy(server).port)
    await_error(server, "replica of itself")
    assert count_nodes(server.wire()) == 1


def test_failover_swaps_roles_and_loses_no_acknowledged_write(server, follow):
    heir, sibling = follow(server), follow(server)
    acknowledged = []

    def keep_writing(wire):
        while not isinstance(reply := wire("GRAPH.QUERY", "g", "CREATE ()"), Error):
            acknowledged.append(reply)

    writer = threading.Thread(target=keep_writing, args=[server.wire()])
    writer.start()
    wait_for(lambda: len(acknowledged) > 20, "some writes")
    assert ask(server, "FAILOVER", "TO", "127.0.0.1", heir.port) == "OK"
    writer.join()
    await_link(server)
    assert count_nodes(heir.wire()) == len(acknowledged)
    assert_alike(heir, server, sibling)

    assert ask(heir, "FAILOVER") == "OK"
    await_link(heir)
    write(server)
    assert_alike(server, heir, sibling)
    assert (syncs(server)[0], syncs(heir)[0]) == (2, 0)


def test_a_failover_that_cannot_finish_ends_as_it_is_told(server, wire, follow):
    assert wire("FAILOVER") == Error("ERR FAILOVER requires connected replicas.")
    replica = follow(server)
    wait_for(lambda: wire("ROLE")[2], "the replica to be online")
    target = ("TO", "127.0.0.1", replica.port)
    assert "not a replica" in wire("FAILOVER", "TO", "127.0.0.1", server.port).text
    assert "requires both" in wire("FAILOVER", *target, "FORCE").text
    ask(replica, "ADMIN.REPLICATION", "PAUSE")
    write(server)

    assert wire("FAILOVER") == "OK"
    assert info(server)["master_failover_state"] == "waiting-for-sync"
    assert wire("GRAPH.QUERY", "g", "CREATE ()").text.startswith("READONLY")
    assert wire("FAILOVER", "ABORT") == "OK"
    write(server)
    assert wire("FAILOVER", "TIMEOUT", 50) == "OK"
    wait_for(lambda: status(server)["failover"] == "no-failover", "the time to be up")
    write(server)

    ask(replica, "CONFIG", "SET", "requirepass", "pw")
    assert wire("FAILOVER", *target, "FORCE", "TIMEOUT", 50) == "OK"
    wait_for(lambda: status(server)["failover"] == "no-failover", "the refusal")
    write(server)
    wire("CONFIG", "SET", "masterauth", "pw")
    assert wire("FAILOVER", *target, "FORCE", "TIMEOUT", 50) == "OK"
    await_link(server)
    assert wire("DBSIZE") == 0
