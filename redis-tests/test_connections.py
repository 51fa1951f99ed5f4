"""Handshakes, passwords, CLIENT and MONITOR."""

import re

import pytest
from harness import Error, wait_for

NOAUTH = Error("NOAUTH Authentication required.")


def test_hello_switches_the_protocol_and_reset_switches_it_back(wire):
    hello = wire("HELLO", 3, "SETNAME", "me")
    assert (hello["server"], hello["proto"], hello["mode"]) == ("redis", 3, "standalone")
    assert hello["modules"] == wire("MODULE", "LIST")
    assert hello["modules"][0]["name"] == "graph"
    assert wire("CLIENT", "GETNAME") == "me"
    assert wire("RESET") == "RESET"
    assert wire.raw("CLIENT", "GETNAME") == b"$-1\r\n"


def test_quit_answers_and_ignores_the_rest(wire):
    wire.socket.sendall(b"QUIT\r\nPING\r\n")
    assert wire.rest() == b"+OK\r\n"


@pytest.mark.parametrize("protocol", [2, 3])
def test_redis_py_connects(start, protocol):
    server = start("--requirepass", "s3cret")
    client = server.client(protocol=protocol, password="s3cret", client_name="app")
    assert client.ping()
    assert client.info("server")["redis_mode"] == "standalone"
    me = client.client_info()
    assert (me["name"], me["lib-name"], me["resp"]) == ("app", "redis-py", str(protocol))


def test_nothing_runs_before_the_password(start):
    server = start("--requirepass", "s3cret", "--loglevel", "debug")
    wire = server.wire()
    for command in server.client(password="s3cret").command_list():
        if command not in ("auth", "hello", "quit", "reset"):
            replies = [wire(*command.split("|"), *["1"] * count) for count in range(9)]
            assert all(isinstance(reply, Error) for reply in replies), command
    assert wire("PING") == NOAUTH
    assert wire("HELLO", 3).text.startswith("NOAUTH")
    assert wire("AUTH", "wrong").text.startswith("WRONGPASS")
    assert wire("HELLO", 3, "AUTH", "other", "s3cret").text.startswith("WRONGPASS")
    assert wire("AUTH", "s3cret") == "OK"
    assert wire("PING") == "PONG"
    assert (wire("RESET"), wire("PING")) == ("RESET", NOAUTH)
    assert "s3cret" not in server.log


def test_requests_are_small_until_the_password_is_given(start):
    server = start("--requirepass", "p")
    large = "x" * 20_000
    assert server.wire()("AUTH", large) == Error("ERR Protocol error: unauthenticated bulk length")
    wire = server.wire()
    wire.send("AUTH", "p")
    wire.send("ECHO", large)
    assert [wire.read(), wire.read()] == ["OK", large]


def test_a_new_password_applies_to_new_connections(server, wire):
    assert "without any password" in wire("AUTH", "p").text
    assert wire("CONFIG", "SET", "requirepass", "p") == "OK"
    assert (wire("PING"), server.wire()("PING")) == ("PONG", NOAUTH)


def test_maxclients(start):
    server = start("--maxclients", 2)
    first, second = server.wire(), server.wire()
    assert first("PING") == second("PING") == "PONG"
    assert server.wire()("PING") == Error("ERR max number of clients reached")
    second.close()
    wait_for(lambda: "connected_clients:1\r" in first("INFO", "clients"), "the client to leave")
    assert server.wire()("PING") == "PONG"
    assert "rejected_connections:1\r" in first("INFO", "stats")


def test_idle_clients_are_closed(start):
    server = start("--timeout", 1)
    idle, active = server.wire(), server.wire()
    assert idle("PING") == "PONG"
    wait_for(lambda: active("CLIENT", "LIST").count("\n") == 1, "the idle client to be closed")
    assert idle.rest() == b""


def test_client_list_and_kill(server, wire):
    other, third = server.wire(), server.wire()
    assert other("CLIENT", "SETNAME", "other") == "OK"
    assert "cannot contain spaces" in other("CLIENT", "SETNAME", "a b").text
    other_id = other("CLIENT", "ID")
    assert re.search(r" name=other .* cmd=client\|id ", wire("CLIENT", "LIST", "ID", other_id))
    assert wire("CLIENT", "KILL", "ID", other_id, "TYPE", "pubsub") == 0
    assert wire("CLIENT", "KILL", "ID", other_id) == 1
    assert other.rest() == b""
    assert third("PING") == "PONG"
    assert wire("CLIENT", "KILL", "{}:{}".format(*third.socket.getsockname())) == "OK"
    assert third.rest() == b""
    assert wire("CLIENT", "KILL", "127.0.0.1:1") == Error("ERR No such client")
    assert wire("CLIENT", "KILL", "ID", wire("CLIENT", "ID"), "SKIPME", "no") == 1
    assert wire.rest() == b""


def test_monitor_shows_commands_but_no_secrets(server, wire):
    monitor = server.wire()
    assert monitor("MONITOR") == "OK"
    wire("CONFIG", "SET", "requirepass", "p")
    wire("AUTH", "p")
    wire("echo", b'a"\n\xff')
    assert re.fullmatch(r'\d+\.\d{6} \[0 127.0.0.1:\d+\] "echo" "a\\"\\n\\xff"', monitor.read())
