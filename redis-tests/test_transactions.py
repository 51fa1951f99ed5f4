"""BEGIN to COMMIT, as far as it concerns the connection."""

import signal

import pytest
from harness import Error, wait_for
from harness.results import count_nodes, query, waiting


def begin_and_write(wire):
    query(wire, "BEGIN")
    query(wire, "CREATE (:Draft)")


def test_others_see_nothing_and_wait_until_the_commit(server, wire):
    other, writer = server.wire(), server.wire()
    begin_and_write(wire)
    writer.send(
        "GRAPH.QUERY", "g", "MATCH (n:Draft) RETURN count(n) AS n UNION ALL CREATE () RETURN 0 AS n"
    )
    wait_for(lambda: waiting(other), "the writer to wait")
    # The graph does not exist yet, and a read that would create it must not wait to do so.
    assert (count_nodes(wire), count_nodes(other)) == (1, 0)
    query(wire, "COMMIT")
    assert writer.read()[1] == [[1], [0]]
    server.restart(signal.SIGKILL)
    assert count_nodes(server.wire()) == 2


@pytest.mark.parametrize("leave", [lambda wire: wire.close(), lambda wire: wire("RESET")])
def test_leaving_rolls_back(server, wire, leave):
    begin_and_write(wire)
    leave(wire)
    other = server.wire()
    query(other, "CREATE ()")
    assert count_nodes(other) == 1


def test_an_idle_transaction_is_rolled_back_and_its_client_is_told(start):
    server = start("--transaction-timeout", 1)
    idle, other = server.wire(), server.wire()
    begin_and_write(idle)
    query(other, "CREATE ()")
    # The rest of the transaction must not run as statements of its own.
    for text in ["CREATE (:Draft)", "SAVEPOINT s", "CREATE (:Draft)", "COMMIT"]:
        assert "rolled back" in idle("GRAPH.QUERY", "g", text).text
        assert count_nodes(idle) == 1
    query(idle, "CREATE ()")


def test_commands_that_could_deadlock_are_refused(wire):
    begin_and_write(wire)
    for command in (["DEL", "g"], ["FLUSHALL"], ["MULTI"], ["GRAPH.QUERY", "h", "CREATE ()"]):
        assert "transaction" in wire(*command).text
    query(wire, "COMMIT")
    wire("MULTI")
    wire("GRAPH.QUERY", "g", "BEGIN")
    assert isinstance(wire("EXEC")[0], Error)
    assert wire("DEL", "g") == 1
