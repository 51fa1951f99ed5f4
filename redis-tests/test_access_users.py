"""Managing users and API keys, logging in, and keeping all that across restarts."""

import hashlib
import signal
import time

import pytest
from harness import Error, StartError, wait_for
from harness.replicas import ask, await_link

NOAUTH = Error("NOAUTH Authentication required.")


def digest(password):
    return hashlib.sha256(password.encode()).hexdigest()


def admits(server, *credentials):
    return server.wire()("AUTH", *credentials) == "OK"


@pytest.mark.parametrize("protocol", [2, 3])
def test_redis_py_manages_users(server, protocol):
    client = server.client(protocol=protocol)
    assert client.acl_setuser(
        "ana",
        enabled=True,
        reset=True,
        passwords=["+one", "+two"],
        hashed_passwords=["+" + digest("three")],
        categories=["+@read", "-@dangerous"],
        commands=["+config|get", "+get"],
        keys=["a*", "%R~b"],
        channels=["news"],
        selectors=[("+del", "c")],
    )
    client.acl_setuser("ana", enabled=True, passwords=["-one"])
    ana = client.acl_getuser("ana")
    assert (ana["enabled"], ana["keys"], ana["channels"]) == (True, ["~a*", "%R~b"], ["&news"])
    assert ana["categories"] == ["-@all", "+@read", "-@dangerous"]
    assert (ana["commands"], len(ana["selectors"])) == (["+config|get", "+get"], 1)
    assert [it[:10] for it in ana["passwords"]] == ["$argon2id$"] * 2
    assert [admits(server, "ana", it) for it in ["one", "two", "three"]] == [False, True, True]
    assert server.client(username="ana", password="two", protocol=protocol).acl_whoami() == "ana"
    assert client.acl_list()[1] == "user default on nopass ~* &* +@all"
    assert "flushall" in client.acl_cat("dangerous") and "super" in client.acl_cat()
    assert len(client.acl_genpass(10)) == 3
    assert (client.acl_deluser("ana", "bo"), client.acl_users()) == (1, ["default"])


def test_bad_rules_get_redis_errors_and_change_nothing(wire):
    for rule, cause in [
        ("bogus", "Syntax error"),
        ("%X~a", "Syntax error"),
        ("-flushal", "Unknown command or category name in ACL"),
        ("+@nothing", "Unknown command or category name in ACL"),
        ("+config|nothing", "Unknown command or category name in ACL"),
        ("<p", "The password you are trying to remove from the user does not exist"),
        ("#abc", "The password hash must be exactly 64 characters"),
        ("~a", "Adding a pattern after the * pattern"),
        ("(+ping", "Unmatched parenthesis"),
        ("role:nothing", "There is no such role"),
    ]:
        error = wire("ACL", "SETUSER", "ana", "on", "~*", rule).text
        assert error.startswith(f"ERR Error in ACL SETUSER modifier '{rule}': {cause}")
    assert wire("ACL", "DELUSER", "default") == Error("ERR The 'default' user cannot be removed")
    assert "not configured to use an ACL file" in wire("ACL", "SAVE").text
    assert wire("ACL", "USERS") == ["default"]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_users_roles_and_keys_survive_a_restart(server, wire, how):
    wire("ACL", "SETROLE", "root", "~*", "+@all")
    wire("ACL", "SETUSER", "ana", "on", ">p", "role:root")
    token = wire("ADMIN.APIKEY", "CREATE", "ci", "USER", "ana")[1]
    assert (wire("ACL", "SETUSER", "default", "off"), wire("PING")) == ("OK", NOAUTH)
    server.restart(how)
    assert server.wire()("PING") == NOAUTH
    assert not admits(server, "ana", "q") and not admits(server, token[:-1] + "x")
    assert server.wire()("HELLO", 3, "AUTH", "ana", "p")["proto"] == 3
    assert server.client(password=token).acl_whoami() == "ana"


def test_requirepass_is_a_password_of_the_default_user(start):
    server = start("--requirepass", "old")
    wire = server.wire()
    wire("AUTH", "old")
    assert wire("CONFIG", "GET", "requirepass") == ["requirepass", "old"]
    assert "nopass" not in wire("ACL", "LIST")[0]
    wire("ACL", "SETUSER", "default", ">new")
    assert admits(server, "old") and admits(server, "new")
    assert wire("ACL", "SETUSER", "default", "<old") == "OK"
    assert not admits(server, "old") and admits(server, "new")
    wire("CONFIG", "SET", "requirepass", "newer")
    assert not admits(server, "new") and admits(server, "newer")
    wire("ACL", "SETUSER", "default", "nopass")
    assert server.wire()("PING") == "PONG"


def test_a_rewrite_does_not_bring_back_the_password_of_a_redis_file(start, tmp_path):
    path = tmp_path / "redis.conf"
    path.write_text(f"requirepass old\nuser default on #{digest('old')} ~* &* +@all\n")
    server = start(path)
    wire = server.wire()
    wire("AUTH", "old")
    assert wire("ACL", "SETUSER", "default", ">new", "<old") == wire("CONFIG", "REWRITE") == "OK"
    server.restart()
    assert admits(server, "new") and not admits(server, "old")


def test_user_lines_apply_when_they_change(start, tmp_path):
    path = tmp_path / "redis.conf"
    lines = f'user ana on #{digest("p")} ~* &* -@all +@read +get\nuser bo on >p "~it\'s" +@all\n'
    path.write_text(lines)
    server = start(path)
    assert admits(server, "ana", "p")
    server.wire()("ACL", "SETUSER", "ana", "resetpass", ">live")
    server.restart()
    assert admits(server, "ana", "live") and not admits(server, "ana", "p")

    wire = server.wire()
    assert wire("CONFIG", "REWRITE") == "OK"
    assert path.read_text().count("#$argon2id$") == 2
    wire("ACL", "SETUSER", "bo", ">later")
    server.restart()
    assert admits(server, "bo", "later")

    path.write_text("user ana on >edited ~* +@read\n")
    server.restart()
    assert admits(server, "ana", "edited") and not admits(server, "ana", "live")
    assert server.wire()("ACL", "USERS") == ["ana", "default"]


def test_a_promoted_replica_passes_on_the_users_of_its_lines(start, server):
    heir = start("--replicaof", "127.0.0.1", server.port, "--user", "own on >p ~* +@all")
    await_link(heir)
    assert ask(heir, "REPLICAOF", "NO", "ONE") == ask(heir, "ACL", "SETUSER", "new") == "OK"
    replica = start("--replicaof", "127.0.0.1", heir.port)
    wait_for(lambda: "new" in ask(replica, "ACL", "USERS"), "the users")
    assert ask(replica, "ACL", "LIST") == ask(heir, "ACL", "LIST")


def test_a_replica_takes_requirepass_beside_its_primarys_passwords(start, server, wire):
    wire("ACL", "SETUSER", "default", ">p")
    replica = start("--replicaof", "127.0.0.1", server.port, "--masterauth", "p")
    wait_for(lambda: "nopass" not in str(ask(replica, "ACL", "LIST")), "the password")
    own = replica.wire()
    assert own("AUTH", "p") == own("CONFIG", "SET", "requirepass", "q") == "OK"
    assert admits(replica, "p") and admits(replica, "q")


def test_a_bad_user_line_is_named_without_its_password(start, tmp_path):
    (tmp_path / "a.conf").write_text("\nuser ana on hunter2\n")
    with pytest.raises(StartError, match=r"line 2: .*'number 2': Syntax error") as refusal:
        start(tmp_path / "a.conf")
    assert "hunter2" not in str(refusal.value)


def test_aclfile(start, tmp_path):
    path = tmp_path / "users.acl"
    path.write_text("user ana on >p ~* role:r\r\n\r\nrole r +@read\r\n", encoding="utf-8-sig")
    server = start("--aclfile", path)
    wire = server.wire()
    wire("ACL", "SETUSER", "bo", "on", ">p", "(~a +del)")
    assert wire("ACL", "SAVE") == "OK"
    saved, listed = path.read_text(), wire("ACL", "LIST")
    wire("ACL", "SETUSER", "cy")
    path.write_text(saved + "user dee +nothing\n")
    assert "line 5" in wire("ACL", "LOAD").text
    assert "cy" in wire("ACL", "USERS")
    path.write_text(saved)
    assert (wire("ACL", "LOAD"), wire("ACL", "LIST")) == ("OK", listed)
    assert admits(start("--aclfile", path), "bo", "p")


def test_guessing_is_slowed_and_other_users_are_not(server, wire):
    wire("ACL", "SETUSER", "ana", "on", ">p")
    guesser, began = server.wire(), time.monotonic()
    for _ in range(13):
        assert guesser("AUTH", "ana", "guess").text.startswith("WRONGPASS")
    assert time.monotonic() - began >= 1
    assert admits(server, "default", "any") and admits(server, "ana", "p")


def test_api_keys_are_revoked_and_expire_on_open_connections(server, wire):
    wire("HELLO", 3)
    revoked = wire("ADMIN.APIKEY", "CREATE", "revoked")
    first, second = server.wire(), server.wire()
    assert first("AUTH", revoked["key"]) == "OK"
    assert wire("ADMIN.APIKEY", "REVOKE", revoked["id"]) == "OK"
    assert first.rest() == b""

    brief = wire("ADMIN.APIKEY", "CREATE", "brief", "TTL", 3)
    assert second("AUTH", "default", brief["key"]) == "OK"
    assert second.rest() == b""
    wire("CONFIG", "SET", "requirepass", "p")
    assert not admits(server, revoked["key"]) and not admits(server, brief["key"])
    (listed,) = wire("ADMIN.APIKEY", "LIST")
    assert (listed["name"], listed["state"], "key" in listed) == ("brief", "expired", False)


def test_a_rate_is_shared_by_the_connections_of_a_key(server, wire):
    slow = wire("ADMIN.APIKEY", "CREATE", "slow", "RATE", 3, "PER", 3600)[1]
    first, second = server.wire(), server.wire()
    assert first("AUTH", slow) == second("AUTH", slow) == "OK"
    assert [first("PING"), second("PING"), first("PING")] == ["PONG"] * 3
    assert second("PING").text.startswith("RATELIMIT")

    first("AUTH", wire("ADMIN.APIKEY", "CREATE", "quick", "RATE", 1)[1])
    wait_for(lambda: first("PING") != "PONG", "the limit")
    wait_for(lambda: first("PING") == "PONG", "the next window")
    for options in [("TTL", 0), ("RATE", -1), ("PER", 5), ("USER", "nobody"), ("TTL",)]:
        assert wire("ADMIN.APIKEY", "CREATE", "bad", *options).text.startswith("ERR")
