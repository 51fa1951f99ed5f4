"""Getting data in, and back after a crash. Requests are encoded before the clock starts."""

from harness.wire import encode

from benches.bench import Bench
from benches.people import GRAPH, People, uid
from benches.servers import Falkor, Server, Weft
from benches.timing import once

BATCH = 5000


def restart(server: Server, people: People) -> float:
    """From SIGKILL until the index answers: the median of three."""
    last = uid(people.count - 1)

    def work() -> None:
        server.start()
        server.await_indexes(GRAPH)
        assert server.rows(GRAPH, f"MATCH (p:Person {{uid: '{last}'}}) RETURN p.uid") == [[last]]

    def after_a_kill() -> float:
        server.kill()
        return once(work)

    return sorted(after_a_kill() for _ in range(3))[1]


def measure(server: Server, people: People) -> dict[str, float]:
    requests = people.bulk_requests()
    figures = {"bulk": once(lambda: server.send_all(requests))}
    server.settle()
    figures["index"] = once(lambda: people.index(server))
    assert server.rows(GRAPH, "MATCH ()-[r]->() RETURN count(r)") == [[len(people.sources)]]
    server.persist()
    server.settle()
    figures["memory"] = server.megabytes()
    figures["restart"] = restart(server, people)
    server.discard()
    return figures


def batches(people: People, query: str) -> list[bytes]:
    def request(start: int) -> bytes:
        records = people.records(start, min(start + BATCH, people.count))
        maps = ",".join(f'{{uid:"{u}",age:{a},score:{s},city:"{c}"}}' for u, a, s, c in records)
        return encode("GRAPH.QUERY", GRAPH, f"CYPHER rows=[{maps}] UNWIND $rows AS r {query}")

    return [request(start) for start in range(0, people.count, BATCH)]


def unwind_rate(server: Server, people: People, requests: list[bytes]) -> float:
    seconds = once(lambda: server.send_all(requests))
    assert server.rows(GRAPH, "MATCH (p:Person) RETURN count(p)") == [[people.count]]
    server.discard()
    return people.count / seconds


def run(bench: Bench) -> None:
    people, compare = bench.people, bench.report.compare
    ours, theirs = (measure(bench.start(kind), people) for kind in (Weft, Falkor))
    for work, figure, unit, goal in [
        ("GRAPH.BULK of the whole graph", "bulk", "s", 3),
        ("build the string index", "index", "s", 4),
        ("restart after SIGKILL until indexed queries answer", "restart", "s", 3),
        ("resident memory once loaded and idle", "memory", "MB", 2),
    ]:
        compare(work, unit, ours[figure], Falkor.name, theirs[figure], goal)

    create = "CREATE (:Person {uid: r.uid, age: r.age, score: r.score, city: r.city})"
    requests = batches(people, create)
    rates = [unwind_rate(bench.start(kind), people, requests) for kind in (Weft, Falkor)]
    work = f"UNWIND ... CREATE in batches of {BATCH:,} maps"
    compare(work, "rows/s", rates[0], Falkor.name, rates[1], 3)
