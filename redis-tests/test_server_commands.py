"""CONFIG, INFO, COMMAND and TIME."""

import time

from harness import Error


def test_config_get_takes_patterns(wire):
    assert wire("CONFIG", "GET", "MAXCLIENT?", "nothing")[0] == "maxclients"
    wire("HELLO", 3)
    assert wire("CONFIG", "GET", "timeout-*") == {"timeout-default": "0", "timeout-max": "0"}


def test_config_set_changes_all_or_nothing(wire):
    failed = "ERR CONFIG SET failed (possibly related to argument "
    for pair, text in [
        (("port", 1), failed + "'port') - can't set immutable config"),
        (("appendonly", 1), failed + "'appendonly') - argument must be 'yes' or 'no'"),
        (("foo", 1), "ERR Unknown option or number of arguments for CONFIG SET - 'foo'"),
    ]:
        assert wire("CONFIG", "SET", "timeout", 99, *pair) == Error(text)
    assert wire("CONFIG", "GET", "timeout") == ["timeout", "0"]
    assert wire("CONFIG", "SET", "save", "", "proto-max-bulk-len", "2mb") == "OK"
    assert wire("CONFIG", "GET", "proto-max-bulk-len")[1] == str(2 << 20)


def test_config_rewrite_survives_a_restart(start, tmp_path):
    assert "without a config file" in start().wire()("CONFIG", "REWRITE").text
    path = tmp_path / "a.conf"
    path.write_text("# Mine.\ntimeout 100\nsave 900 1\n")
    path.chmod(0o640)
    server = start(path)
    wire = server.wire()
    assert wire("CONFIG", "SET", "timeout", 200, "requirepass", 'a "b"') == "OK"
    assert wire("CONFIG", "REWRITE") == "OK"
    assert path.read_text().startswith("# Mine.\ntimeout 200\nsave 900 1\n")
    assert path.stat().st_mode & 0o777 == 0o640
    server.restart()
    assert server.client(password='a "b"').config_get("timeout") == {"timeout": "200"}


def test_info_counts_until_it_is_reset(server, wire):
    client = server.client()
    client.config_resetstat()
    for _ in range(5):
        wire("NOPE")
    stats = client.info("stats")
    assert (stats["total_commands_processed"], stats["total_error_replies"]) == (6, 5)
    assert "redis_mode" not in stats
    assert client.info()["modules"][0]["name"] == "graph"


def test_time(wire):
    seconds, micros = map(int, wire("TIME"))
    assert abs(seconds - time.time()) < 60 and 0 <= micros < 1_000_000


def test_command_describes_the_table(server, wire):
    assert len(server.client().command()) == wire("COMMAND", "COUNT")
    ping, nothing, get = wire("COMMAND", "INFO", "PING", "nothing", "config|get")
    assert (ping[:2], nothing, get[:3]) == (["ping", -1], None, ["config|get", -3, ["admin"]])
    assert wire("COMMAND", "LIST", "FILTERBY", "PATTERN", "ech*") == ["echo"]
    assert wire("COMMAND", "GETKEYS", "PING") == Error("ERR The command has no key arguments")
    assert "SETNAME name" in wire("CLIENT", "HELP")


def test_a_small_request_cannot_ask_for_a_huge_description(wire):
    for subcommand in ["INFO", "DOCS"]:
        assert "wrong number of arguments" in wire("COMMAND", subcommand, *["acl"] * 5000).text
    assert "longer than 65536 bytes" in wire("CLIENT", "SETNAME", "x" * 70_000).text


def test_redis_cli_builds_its_help_from_command_docs(server):
    assert "[protocol [AUTH username password] [SETNAME name]]" in server.cli("help", "hello")


def test_every_admin_command_has_help(wire):
    names = [it.upper() for it in wire("COMMAND", "LIST") if it.startswith("admin.")]
    assert "ADMIN.STATUS" in names
    for name in (it for it in names if "|" not in it):
        assert wire(name, "HELP")[0].startswith(name)
