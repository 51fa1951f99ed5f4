"""Reads verbose query replies from a Wire."""

from typing import Any

from harness.wire import Error, Wire, Word


def query(wire: Wire, text: str, *flags: Word, graph: str = "g") -> list[Any]:
    """The reply to a query that must succeed."""
    reply = wire("GRAPH.QUERY", graph, text, *flags)
    assert not isinstance(reply, Error), f"{text}: {reply.text}"
    return list(reply)


def rows(wire: Wire, text: str, *flags: Word, graph: str = "g") -> list[Any]:
    return list(query(wire, text, *flags, graph=graph)[1])


def count_nodes(wire: Wire, graph: str = "g") -> int:
    return int(rows(wire, "MATCH (n) RETURN count(n)", graph=graph)[0][0])


def counters(reply: list[Any]) -> list[str]:
    """The statistics, without the last two lines, which are about the run and not the data."""
    return list(reply[-1][:-2])


def running(wire: Wire) -> list[str]:
    """The texts of the long queries that are running now."""
    return [entry[5] for entry in wire("GRAPH.INFO", "RunningQueries")[1]]


def waiting(wire: Wire) -> list[str]:
    return [entry[5] for entry in wire("GRAPH.INFO", "WaitingQueries")[1]]


# Yields a row every hundred thousand steps or so, in little memory, for days.
ENDLESS = (
    "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b UNWIND range(1, 100000) AS c "
    "WITH a, b, c WHERE (a + b) * 7 % 100003 = c"
)
ENDLESS_READ = f"{ENDLESS} RETURN count(*)"
ENDLESS_WRITE = f"CREATE (:Early) WITH 1 AS one {ENDLESS} CREATE (:Late)"
