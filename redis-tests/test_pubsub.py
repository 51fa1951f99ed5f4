"""Publish and subscribe."""

from harness import Error, wait_for


def test_messages_reach_channels_and_patterns(server, wire):
    listener = server.wire()
    assert listener("SUBSCRIBE", "news", "other") == ["subscribe", "news", 1]
    assert listener.read() == ["subscribe", "other", 2]
    assert listener("PSUBSCRIBE", "n*") == ["psubscribe", "n*", 3]
    assert wire("PUBLISH", "news", "hi") == 2
    assert listener.read() == ["message", "news", "hi"]
    assert listener.read() == ["pmessage", "n*", "news", "hi"]
    assert wire("PUBSUB", "CHANNELS", "o*") == ["other"]
    assert wire("PUBSUB", "NUMSUB", "news", "none") == ["news", 1, "none", 0]
    assert wire("PUBSUB", "NUMPAT") == 1
    assert "flags=P db=0 sub=2 psub=1" in wire("CLIENT", "LIST", "TYPE", "pubsub")

    assert listener("PING") == ["pong", ""]
    assert listener("DBSIZE").text.startswith("ERR Can't execute 'dbsize'")
    assert listener("UNSUBSCRIBE") == ["unsubscribe", "news", 2]
    assert listener.read() == ["unsubscribe", "other", 1]
    assert listener("PUNSUBSCRIBE", "n*") == ["punsubscribe", "n*", 0]
    assert listener("UNSUBSCRIBE") == ["unsubscribe", None, 0]
    assert (listener("PING"), wire("PUBLISH", "news", "hi")) == ("PONG", 0)


def test_resp3_pushes_messages_and_allows_every_command(server, wire):
    listener = server.wire()
    listener("HELLO", 3)
    assert listener.raw("SUBSCRIBE", "c") == b">3\r\n$9\r\nsubscribe\r\n$1\r\nc\r\n:1\r\n"
    assert listener("DBSIZE") == 0
    with server.client(protocol=3).pubsub() as library:
        library.subscribe("c")
        assert library.get_message(timeout=60)["type"] == "subscribe"
        assert wire("PUBLISH", "c", "hi") == 2
        assert library.get_message(timeout=60)["data"] == "hi"
    assert listener.read() == ["message", "c", "hi"]


def test_a_subscription_ends_with_its_connection_or_its_permission(server, wire):
    wire("ACL", "SETUSER", "ann", "on", ">pw", "~a*", "+@pubsub")
    reset, killed, ann = server.wire(), server.wire(), server.wire()
    ann("AUTH", "ann", "pw")
    assert ann("PUBLISH", "c", "hi").text.startswith("NOPERM")
    wire("ACL", "SETUSER", "ann", "~*")
    for listener in [reset, killed, ann]:
        assert listener("SUBSCRIBE", "c") == ["subscribe", "c", 1]
    assert reset("RESET") == "RESET"
    wire("ACL", "SETUSER", "ann", "-subscribe")
    wait_for(lambda: wire("PUBSUB", "NUMSUB", "c") == ["c", 1], "two to have gone")
    assert wire("CLIENT", "KILL", "TYPE", "pubsub") == 1
    wait_for(lambda: wire("PUBSUB", "CHANNELS") == [], "the last to have gone")
    assert reset("SCRIPT", "KILL") == Error("NOTBUSY No scripts in execution right now.")


def test_subscriptions_are_bounded(start):
    wire = start("--client-query-buffer-limit", "1mb").wire()
    first, second = "a" * 600_000, "b" * 600_000
    assert wire("SUBSCRIBE", first)[2] == wire("SUBSCRIBE", first)[2] == 1
    assert "client-query-buffer-limit" in wire("PSUBSCRIBE", second).text
    assert (wire("UNSUBSCRIBE")[2], wire("PSUBSCRIBE", second)[2]) == (0, 1)
