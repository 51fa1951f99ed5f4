"""A full sync, and what a replica costs its primary. The two share the cores of this machine."""

from harness.waiting import wait_for

from benches.bench import Bench
from benches.people import GRAPH
from benches.servers import PATIENCE, Falkor, Server, Weft, rates
from benches.suites.requests import CREATE, SET, Work
from benches.timing import once

# An asynchronous replica may cost a third of the write rate.
GOAL = 0.67


def attach(replica: Server, primary: Server) -> float:
    """Seconds from REPLICAOF until the replica's index answers."""

    def work() -> None:
        replica.call("REPLICAOF", "127.0.0.1", primary.port)
        wait_for(lambda: "master_link_status:up" in replica.call("INFO"), "the sync", PATIENCE)
        pending = "CALL db.indexes() YIELD status WHERE status <> 'OPERATIONAL' RETURN status"
        wait_for(lambda: not replica.call("GRAPH.RO_QUERY", GRAPH, pending)[1], "indexes", PATIENCE)

    return once(work)


def full_sync(bench: Bench) -> None:
    # Redis would otherwise wait five seconds for further replicas.
    bench.falkor.call("CONFIG", "SET", "repl-diskless-sync-delay", 0)
    seconds = []
    for primary, kind in [(bench.weft, Weft), (bench.falkor, Falkor)]:
        replica = bench.start(kind)
        seconds.append(attach(replica, primary))
        replica.discard()
        primary.settle()
    bench.report.compare("full sync of the graph", "s", seconds[0], Falkor.name, seconds[1], None)


def writes(bench: Bench, work: Work) -> None:
    primary = bench.weft

    def rate() -> float:
        primary.settle()
        return rates([primary], work.words(), bench.seconds, bench.nodes)[0]

    alone = rate()
    replica = bench.start(Weft)
    attach(replica, primary)
    for acks, how, goal in [(0, "with a replica", GOAL), (1, "waiting for the replica", None)]:
        primary.call("CONFIG", "SET", "min-replicas-to-ack", acks)
        bench.report.compare(f"{work.name}, {how}", "/s", rate(), "alone", alone, goal)
        # A replica that fell ever further behind would seem cheap.
        assert primary.call("WAIT", 1, 5000) == 1
    primary.call("CONFIG", "SET", "min-replicas-to-ack", 0)
    assert replica.call("ADMIN.DIGEST", GRAPH) == primary.call("ADMIN.DIGEST", GRAPH)
    replica.discard()


def run(bench: Bench) -> None:
    if bench.wants("full sync of the graph"):
        full_sync(bench)
    for work in [SET, CREATE]:
        if bench.wants(work.name):
            writes(bench, work)
