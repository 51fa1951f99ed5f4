"""Framing: pipelines, inline commands, malformed frames and limits."""

import random
import socket

import pytest
from harness import Error, encode, wait_for


def test_inline_commands_follow_redis_quoting(wire):
    wire.socket.sendall(b"PING\r\n\r\n  echo \"a b\\x41\\n\"\nECHO 'it\\'s'\r\n*0\r\nping\n")
    assert [wire.read() for _ in range(4)] == ["PONG", "a bA\n", "it's", "PONG"]


def test_a_request_may_arrive_a_byte_at_a_time(wire):
    wire.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in encode("ECHO", b"\xff\r\n\x00"):
        wire.socket.sendall(bytes([byte]))
    assert wire.read() == b"\xff\r\n\x00"


def test_a_huge_pipeline_is_written_before_anything_is_read(wire):
    words = [f"{n:01000}" for n in range(50_000)]
    wire.socket.sendall(b"".join(encode("ECHO", word) for word in words))
    assert [wire.read() for _ in words] == words


def test_a_large_argument(wire):
    word = "x" * (64 << 20)
    assert wire("ECHO", word) == word


def test_requests_sent_before_a_half_close_are_answered(wire):
    wire.socket.sendall(encode("PING") * 1000)
    wire.socket.shutdown(socket.SHUT_WR)
    assert wire.rest() == b"+PONG\r\n" * 1000


@pytest.mark.parametrize(
    ("frame", "error"),
    [
        (b"*x\r\n", b"invalid multibulk length"),
        (b"*99999999999\r\n", b"invalid multibulk length"),
        (b"*1\r\n" * 200_000, b"expected '$', got '*'"),
        (b"*1\r\n$-5\r\n", b"invalid bulk length"),
        (b"*1\r\n$536870913\r\n", b"invalid bulk length"),
        (b"*1\r\n$2\r\nPING\r\n", b"expected CRLF after a bulk string"),
        (b'ECHO "a\r\n', b"unbalanced quotes in request"),
        (b"a" * 70_000, b"too big inline request"),
    ],
    ids=range(8),
)
def test_a_malformed_frame_ends_only_its_connection(server, wire, frame, error):
    wire.socket.sendall(encode("PING") + frame)
    assert wire.rest() == b"+PONG\r\n-ERR Protocol error: " + error + b"\r\n"
    assert server.wire()("PING") == "PONG"


def test_garbled_requests_do_no_harm(server):
    rng = random.Random(1)
    for _ in range(300):
        frame = bytearray(encode("ECHO", "hello") + encode("CLIENT", "INFO") + b"PING 'a'\r\n")
        for _ in range(3):
            frame[rng.randrange(len(frame))] = rng.choice(b"*$-09\r\n\"'\x00\xff")
        wire = server.wire()
        wire.socket.sendall(frame)
        wire.socket.shutdown(socket.SHUT_WR)
        wire.rest()
        wire.close()
    assert server.wire()("PING") == "PONG"


def test_announced_lengths_take_no_memory(server):
    for _ in range(20):
        server.wire().socket.sendall(b"*2000000000\r\n$500000000\r\nabc")
    client = server.client()
    wait_for(lambda: client.info()["total_net_input_bytes"] > 20 * 28, "the frames to arrive")
    assert 0 < client.info()["used_memory_rss"] < 200 << 20


def test_the_size_of_a_request_is_limited(start):
    server = start("--proto-max-bulk-len", "1mb", "--client-query-buffer-limit", "2mb")
    most = "x" * (1 << 20)
    assert server.wire()("ECHO", most) == most
    assert server.wire()("ECHO", most + "x") == Error("ERR Protocol error: invalid bulk length")
    assert "client-query-buffer-limit" in server.wire()("ECHO", most, most, most).text


def test_a_client_that_stops_reading_is_dropped(start):
    server = start("--client-output-buffer-limit", "normal 1mb 0 0")
    with pytest.raises(ConnectionError):
        server.wire().socket.sendall(encode("ECHO", "x" * 10_000) * 10_000)
    assert "client-output-buffer-limit" in server.log
    assert server.wire()("PING") == "PONG"


@pytest.mark.parametrize("method", [b"POST", b"GET"])
def test_http_is_dropped_before_its_body_runs(server, wire, method):
    wire.socket.sendall(method + b" / HTTP/1.1\r\nHost: x\r\n\r\nCONFIG SET timeout 9\r\n")
    assert wire.rest() == b""
    assert server.wire()("CONFIG", "GET", "timeout") == ["timeout", "0"]


def test_errors_have_redis_texts_and_keep_the_connection(wire):
    for words, text in [
        (["FOO", "a", "b"], "ERR unknown command 'FOO', with args beginning with: 'a' 'b' "),
        (["a\r\n+OK"], "ERR unknown command 'a  +OK', with args beginning with: "),
        (["ECHO"], "ERR wrong number of arguments for 'echo' command"),
        (["CLIENT"], "ERR wrong number of arguments for 'client' command"),
        (["client", "setname"], "ERR wrong number of arguments for 'client|setname' command"),
        (["CLIENT", "foo"], "ERR unknown subcommand 'foo'. Try CLIENT HELP."),
        (["SELECT", 1], "ERR DB index is out of range"),
        (["HELLO", 4], "NOPROTO unsupported protocol version"),
        (["SHUTDOWN", "later"], "ERR syntax error"),
    ]:
        assert wire(*words) == Error(text)
    assert wire("SELECT", 0) == "OK"
