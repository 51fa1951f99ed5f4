"""Weft against itself, on a graph ten times the size."""

from benches.bench import Bench
from benches.people import People
from benches.servers import Weft
from benches.suites.loading import restart
from benches.suites.requests import CREATE, ONE_HOP, POINT_READ, SET
from benches.timing import once

FACTOR = 10


def measure(bench: Bench, people: People) -> dict[str, tuple[str, float]]:
    """Sizes and times are for each million nodes, so that linear growth is a ratio of 1."""
    server, requests, millions = bench.start(Weft), people.bulk_requests(), people.count / 1e6
    load = once(lambda: server.send_all(requests)) + once(lambda: people.index(server))
    server.persist()
    server.settle()
    figures = {
        "load and index, a million nodes": ("s", load / millions),
        "resident memory, a million nodes": ("MB", server.megabytes() / millions),
        "restart, a million nodes": ("s", restart(server, people) / millions),
    }
    server.settle()
    for work in (POINT_READ, ONE_HOP, SET, CREATE):
        figures[work.name] = ("/s", work.rates([server], bench.seconds, people.count)[0])
    server.discard()
    return figures


def run(bench: Bench) -> None:
    small, large = measure(bench, bench.people), measure(bench, People(FACTOR * bench.nodes))
    for work, (unit, figure) in large.items():
        goal = 0.5 if unit == "/s" else 1
        row = f"at {FACTOR} times the size: {work}"
        bench.report.compare(row, unit, figure, "at the usual size", small[work][1], goal)
