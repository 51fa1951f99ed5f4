"""Mixed load on data of a steady size, with a replica. Nothing may keep growing."""

import itertools
import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

from harness.waiting import wait_for
from harness.wire import Word

from benches.bench import Bench
from benches.servers import PATIENCE, Server, Weft, checked

GRAPH = "soak"
ITEMS, TENANTS, CLIENTS = 20_000, 200, 4
# Requests a second, from each client.
PACE = 500
# Small, so that they fill early in the run.
SETTINGS: list[Word] = ["repl-backlog-size", "8mb", "backup-interval", 60, "backup-keep-count", 2]
INDEXES = [
    "CREATE INDEX FOR (n:Item) ON (n.k)",
    "CREATE FULLTEXT INDEX FOR (n:Item) ON (n.text)",
    "CREATE VECTOR INDEX FOR (n:Item) ON (n.v) OPTIONS {dimension: 8, similarity: 'cosine'}",
]
VECTOR = "vecf32([x IN range(1, 8) | rand() - 0.5])"
TEXT = "'part' + toInteger(rand() * 500) + ' batch' + toInteger(rand() * 1000000)"
NEW = f"(n:Item {{k: k, text: {TEXT}, v: {VECTOR}}})"


def requests(dice: random.Random) -> list[list[Word]]:
    """One piece of work."""
    k, other, tenant = dice.randrange(ITEMS), dice.randrange(ITEMS), dice.randrange(TENANTS)
    item = f"MATCH (n:Item {{k: {k}}})"
    choices = [
        (30, [f"{item}-[:NEXT*1..2]->(m) RETURN m.k"]),
        # A new text each time, for the plan cache.
        (10, [f"{item} RETURN n.text AS column{dice.getrandbits(32)}"]),
        (20, [f"{item} SET n.seen = timestamp()"]),
        (4, [f"{item} SET n.text = {TEXT}, n.v = {VECTOR}"]),
        (4, [f"{item} WITH n AS old, n.k AS k DETACH DELETE old CREATE {NEW}"]),
        (
            10,
            [f"{item}-[r]->() DELETE r", f"{item}, (m:Item {{k: {other}}}) MERGE (n)-[:NEXT]->(m)"],
        ),
        (4, ["BEGIN", f"{item} SET n.tally = {other}", dice.choice(["COMMIT", "ROLLBACK"])]),
        (4, [f"CALL db.idx.fulltext.queryNodes('Item', 'part{k % 500}') YIELD node RETURN node.k"]),
        (4, [f"CALL db.idx.vector.queryNodes('Item', 'v', 5, {VECTOR}) YIELD node RETURN node.k"]),
        (0.05, ["MATCH (n:Item)-->(m) RETURN m.k % 10, count(n)"]),
        (0.01, ["CALL algo.pageRank('Item', 'NEXT') YIELD score RETURN max(score)"]),
        (2, []),
    ]
    [texts] = dice.choices([texts for _, texts in choices], [weight for weight, _ in choices])
    name = f"tenant{tenant}"
    replace_tenant: list[list[Word]] = [
        ["DEL", name],
        ["GRAPH.QUERY", name, "CREATE (:A)-[:R]->()"],
    ]
    return [["GRAPH.QUERY", GRAPH, text] for text in texts] or replace_tenant


def work(server: Server, seed: int, end: float) -> int:
    dice, sent, started = random.Random(seed), 0, time.monotonic()
    while time.monotonic() < end:
        with closing(server.connect()) as wire:
            for words in itertools.chain.from_iterable(requests(dice) for _ in range(100)):
                checked(wire(*words))
                sent += 1
        time.sleep(max(0, started + sent / PACE - time.monotonic()))
    return sent


def disk_megabytes(server: Server) -> float:
    sizes = {}
    for path in server.folder.rglob("*"):
        with suppress(FileNotFoundError):
            found = path.stat()
            sizes[found.st_ino] = found.st_size
    return sum(sizes.values()) / 1e6


def digests(server: Server) -> dict[str, str]:
    return {key: server.call("ADMIN.DIGEST", key) for key in server.call("GRAPH.LIST")}


def run(bench: Bench) -> None:
    primary, replica = bench.start(Weft), bench.start(Weft)
    for server in (primary, replica):
        server.call("CONFIG", "SET", *SETTINGS)
    replica.call("REPLICAOF", "127.0.0.1", primary.port)
    for text in [*INDEXES, f"UNWIND range(0, {ITEMS - 1}) AS k CREATE {NEW}"]:
        primary.rows(GRAPH, text)

    gauges: dict[str, Callable[[], float]] = {
        "the primary's resident memory": primary.megabytes,
        "the replica's resident memory": replica.megabytes,
        "the primary's disk": lambda: disk_megabytes(primary),
        "the replica's disk": lambda: disk_megabytes(replica),
    }
    samples: dict[str, list[float]] = {name: [] for name in gauges}
    end = time.monotonic() + 60 * bench.minutes
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(work, primary, seed, end) for seed in range(CLIENTS)]
        while not any(client.done() for client in clients):
            time.sleep(1)
            for name, gauge in gauges.items():
                samples[name].append(gauge())
    sent = sum(client.result() for client in clients)

    wait_for(lambda: digests(replica) == digests(primary), "the digests to agree", PATIENCE / 30)
    for server in (primary, replica):
        server.call("ADMIN.VERIFY")
    bench.report.note(f"{bench.minutes:g} minutes, after which digests agree", f"{sent:,} requests")
    for name, values in samples.items():
        quarter = len(values) // 4
        second, last = max(values[quarter : 2 * quarter]), max(values[-quarter:])
        row = f"{name}, at most, in the last quarter"
        bench.report.compare(row, "MB", last, "in the second", second, 0.8)
    primary.discard()
    replica.discard()
