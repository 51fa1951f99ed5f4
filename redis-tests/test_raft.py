"""Forming and changing a group, and what its members answer."""

import shutil
import socket
import subprocess

import pytest
from harness import BINARY, Error, StartError, wait_for
from harness.http import fetch
from harness.raft import SECRET, Group, pairs
from harness.tls import Authority

COUNT = "MATCH (n) RETURN count(n)"


def with_data(member):
    """Gives a member the graph `g`, written while it had no cluster settings."""
    settings, member.server.arguments = member.server.arguments, []
    member.server.start()
    member.rows("UNWIND range(1, 100) AS i CREATE (:Old {i: i})")
    member.server.stop()
    member.server.arguments = settings
    return member


def moved(reply, member):
    return isinstance(reply, Error) and reply.text.split()[::2] == ["MOVED", member.address]


def test_a_server_is_of_no_use_until_it_is_in_a_group(new_member):
    member = new_member()
    member.start()
    assert member("GRAPH.QUERY", "g", "CREATE ()") == Error("CLUSTERDOWN Hash slot not served")
    assert member.status()["role"] == "alone"
    assert member("CLUSTER", "SLOTS") == []
    assert "cluster_state:fail" in member("CLUSTER", "INFO")
    assert fetch(member.server.http_port, "/health/ready").status == 503
    assert "not the leader" in member("ADMIN.CLUSTER", "ADD", member.full_address).text

    assert member("ADMIN.CLUSTER", "INIT") == "OK"
    member.rows("CREATE ()")
    assert fetch(member.server.http_port, "/health/ready").status == 200
    assert "already in a group" in member("ADMIN.CLUSTER", "INIT").text
    assert "last member" in member("ADMIN.CLUSTER", "REMOVE", member.id).text
    assert member.server.stop() == 0
    member.start()
    assert Group([member]).leader().rows(COUNT) == [[1]]


def test_the_founders_data_becomes_the_groups(new_member):
    group = Group([with_data(new_member()), new_member(), new_member()]).form()
    founder = group.leader()
    founder.rows("CREATE INDEX FOR (n:Old) ON (n.i)")
    group.assert_alike()
    founder.server.kill()
    assert group.leader(without=founder).rows("MATCH (n:Old) WHERE n.i > 90 RETURN count(n)") == [
        [10]
    ]


def test_add_refuses_what_it_would_harm(new_group, new_member):
    leader, other = new_group(1).leader(), new_group(1).leader()
    full, stranger, absent = with_data(new_member()), new_member(), new_member()
    stranger.server.arguments += ["--cluster-secret", "not the members' secret"]
    full.start()
    stranger.start()
    for address, reason in [
        (full.full_address, "graphs of its own"),
        (other.full_address, "another group"),
        (stranger.full_address, "another cluster-secret"),
        (absent.full_address, "cannot add"),
        (f"{full.address}@{full.server.port}", "cannot add"),
        ("nonsense", "not an address"),
        ("127.0.0.1:60000", "must be given"),
    ]:
        assert reason in leader("ADMIN.CLUSTER", "ADD", address).text
    assert len(leader.status()["members"]) == 1
    assert full("ADMIN.CLUSTER", "INIT") == "OK"
    assert full.rows(COUNT) == [[100]]


def test_followers_redirect_unless_asked_to_read(group):
    leader = group.leader()
    follower = group.others(leader)[0]
    leader.rows("CREATE ()")
    group.assert_alike()
    wire = follower.server.wire()
    slot = wire("CLUSTER", "KEYSLOT", "g")
    assert wire("GRAPH.RO_QUERY", "g", COUNT) == Error(f"MOVED {slot} {leader.address}")
    for command in [
        ("GRAPH.LIST",),
        ("DBSIZE",),
        ("FLUSHALL",),
        ("ADMIN.CLUSTER", "REMOVE", leader.id),
    ]:
        assert moved(wire(*command), leader)
    assert wire("PING") == "PONG"

    assert wire("READONLY") == "OK"
    assert wire("GRAPH.RO_QUERY", "g", COUNT)[1] == wire("GRAPH.QUERY", "g", COUNT)[1] == [[1]]
    assert wire("GRAPH.LIST") == ["g"]
    assert moved(wire("GRAPH.QUERY", "g", "CREATE ()"), leader) and moved(wire("DEL", "g"), leader)
    assert wire("ACL", "SETUSER", "ana").text.startswith("READONLY")
    for undo in ["READWRITE", "RESET"]:
        wire("READONLY")
        wire(undo)
        assert moved(wire("EXISTS", "g"), leader)

    assert wire("MULTI") == "OK" and moved(wire("DEL", "g"), leader)
    assert wire("EXEC").text.startswith("EXECABORT")


def test_every_kind_of_change_reaches_the_followers(group):
    leader = group.leader()
    wire, follower = leader.server.wire(), group.others(leader)[0]
    for query in ["BEGIN", "CREATE (:A {id: randomUUID()})", "CREATE (:B)", "COMMIT"]:
        assert not isinstance(wire("GRAPH.QUERY", "g", query), Error)
    assert wire("MULTI") == "OK"
    for command in [("GRAPH.QUERY", "g", "CREATE (:C)"), ("GRAPH.COPY", "g", "brief")]:
        assert wire(*command) == "QUEUED"
    assert wire("EXEC")[1] == "OK"
    assert wire("RESTORE", "restored", 0, wire("DUMP", "g")) == "OK"
    assert wire("PEXPIRE", "brief", 1) == 1
    assert wire("ACL", "SETUSER", "ana", "on", ">secret", "+@all") == "OK"
    wait_for(lambda: follower("AUTH", "ana", "secret") == "OK", "the user")
    wait_for(lambda: "keys=2," in follower("INFO", "keyspace"), "the expiry")
    group.assert_alike("restored")
    assert follower.rows(COUNT, "restored", stale=True) == [[3]]


def test_members_leave_and_come_back(group):
    leader = group.leader()
    leader.rows("CREATE ()")
    assert "no member" in leader("ADMIN.CLUSTER", "REMOVE", "127.0.0.1:1").text
    assert leader("ADMIN.CLUSTER", "REMOVE", leader.address) == "OK"
    heir = group.leader(without=leader)
    heir.rows("CREATE ()")
    assert len(heir.status()["members"]) == 2
    assert leader("GRAPH.RO_QUERY", "g", COUNT, stale=True).text.startswith("CLUSTERDOWN")

    (other,) = (it for it in group.others(leader) if it is not heir)
    assert heir("ADMIN.CLUSTER", "REMOVE", other.id) == "OK"
    heir.rows("CREATE ()")
    for member in [leader, other]:
        assert heir("ADMIN.CLUSTER", "ADD", member.full_address) == "OK"
    group.assert_alike()
    assert other.rows(COUNT, stale=True) == [[3]]


def test_a_member_that_lost_its_disk_is_a_stranger(group):
    leader = group.leader()
    leader.rows("CREATE ()")
    wiped, sound = group.others(leader)
    wiped.server.kill()
    shutil.rmtree(wiped.server.dir)
    old_id = wiped.id
    wiped.start()

    def online():
        return {it["id"] for it in leader.status()["members"] if it["online"]}

    wait_for(lambda: online() == {leader.id, sound.id}, "the leader to notice")
    assert wiped.status()["role"] == "alone"
    assert "remove that one first" in leader("ADMIN.CLUSTER", "ADD", wiped.full_address).text
    assert "too few" in leader("ADMIN.CLUSTER", "REMOVE", sound.id).text
    assert leader("ADMIN.CLUSTER", "REMOVE", old_id) == "OK"
    assert leader("ADMIN.CLUSTER", "ADD", wiped.full_address) == "OK"
    group.assert_alike()


def test_a_members_directory_needs_its_cluster_settings(new_group):
    member = new_group(1).leader()
    member.rows("CREATE ()")
    member.server.stop()
    member.server.arguments = []
    with pytest.raises(StartError, match=r"cluster-enabled.*weft-raft"):
        member.server.start()
    shutil.rmtree(member.server.dir / "weft-raft")
    member.server.start()
    assert member.rows("CREATE () WITH 1 AS one " + COUNT) == [[2]]


def test_a_member_that_lost_the_data_it_entered_with_does_not_start(new_member):
    group = Group([with_data(new_member()), new_member()]).form()
    for member in group.members:
        member.server.kill()
        shutil.rmtree(member.server.dir / "weft-store")
        with pytest.raises(StartError, match=r"data ends at record 0.*add it again"):
            member.server.start()


def test_a_member_that_lost_its_vote_does_not_start(new_group):
    member = new_group(1).leader()
    member.server.stop()
    (member.server.dir / "weft-raft/vote").unlink()
    with pytest.raises(StartError, match=r"vote is missing.*add it again"):
        member.server.start()


def test_no_tool_writes_to_a_members_directory(new_group, tmp_path):
    group = new_group(1)
    member = group.leader()
    member.server.stop()
    (tmp_path / "People.csv").write_text("name\nAda\n")
    place = ["--dir", member.server.dir, "--nodes", tmp_path / "People.csv"]
    command = [BINARY, "import", "--graph", "g", *place]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode != 0 and "belongs to a Raft group" in done.stderr, done.stderr
    member.start()
    assert group.leader()("GRAPH.LIST") == []


def test_a_member_commits_nothing_of_its_own_at_start(group):
    leader = group.leader()
    follower = group.others(leader)[0]
    follower.server.stop()
    follower.server.arguments += ["--user", "ana on nopass", "--loadmodule", "redisgraph.so"]
    (follower.server.dir / "dump.rdb").write_bytes(b"not to be imported")
    follower.start()
    assert follower.sequence() == leader.sequence()
    leader.rows("CREATE ()")
    group.assert_alike()


def test_the_default_dialect_is_the_groups(new_member):
    group = Group([new_member("--dialect", "redisgraph"), new_member()]).form()
    leader, follower = group.members

    def dialect():
        return follower("CONFIG", "GET", "dialect")[1]

    assert dialect() == "redisgraph"
    assert leader("CONFIG", "SET", "dialect", "opencypher") == "OK"
    wait_for(lambda: dialect() == "opencypher", "the dialect")
    follower.server.restart()
    assert dialect() == "opencypher"


def test_a_follower_has_a_change_feed_backups_and_replicas(group, start):
    leader = group.leader()
    follower = group.others(leader)[0]
    replica = start("--replicaof", "127.0.0.1", follower.server.port).wire()
    leader.rows("CREATE (:Fed)")
    group.assert_alike()
    digest = leader("ADMIN.DIGEST", "g")
    wait_for(lambda: replica("ADMIN.DIGEST", "g") == digest, "the replica")
    assert "Fed" in str(follower("GRAPH.CHANGES", "g", follower.sequence(), stale=True))
    assert not isinstance(follower("ADMIN.BACKUP", "CREATE"), Error)

    backup = leader("ADMIN.BACKUP", "CREATE")
    leader.rows("CREATE (:Regretted)")
    assert not isinstance(leader("ADMIN.BACKUP", "RESTORE", backup), Error)
    group.assert_alike()
    assert follower("ADMIN.DIGEST", "g") == digest


def test_replicaof_and_raft_exclude_each_other(new_group, new_member):
    member = new_group(1).leader()
    for target in [("127.0.0.1", member.server.port), ("NO", "ONE")]:
        assert "cluster mode" in member("REPLICAOF", *target).text
    with pytest.raises(StartError, match="replicaof"):
        new_member("--replicaof", "127.0.0.1", member.server.port).start()


def test_the_bus_is_closed_to_strangers_and_shows_no_secret(new_member):
    members = [new_member(), new_member()]
    members[1].relay.recorded = seen = bytearray()
    group = Group(members).form()
    group.leader().rows("CREATE ({name: 'a very private value'})")
    group.assert_alike()
    assert b"WEFTBUS1" in seen and SECRET.encode() not in seen and b"private" not in seen

    greeting = bytes(seen[:48])
    for opening in [b"PING\r\n\r\n", greeting + b"\xff" * 20, greeting + bytes(20)]:
        with socket.create_connection(("127.0.0.1", members[1].bus_port), 60) as stranger:
            stranger.sendall(opening)
            assert len(stranger.makefile("rb").read()) <= len(greeting)
    group.leader().rows("CREATE ()")


def test_the_bus_speaks_tls(new_member, tmp_path):
    def member(authority):
        certificate, key = authority.issue("member")
        files = ["--tls-cert-file", certificate, "--tls-key-file", key]
        return new_member(
            "--tls-cluster", "yes", "--tls-ca-cert-file", authority.certificate, *files
        )

    ours = Authority(tmp_path / "ours")
    members, stranger = [member(ours), member(ours)], member(Authority(tmp_path / "theirs"))
    members[1].relay.recorded = seen = bytearray()
    group = Group(members).form()
    group.leader().rows("CREATE ()")
    group.assert_alike()
    assert seen and b"WEFTBUS1" not in seen
    stranger.start()
    assert "certificate" in group.leader()("ADMIN.CLUSTER", "ADD", stranger.full_address).text


def test_changing_a_group_needs_super(new_group):
    member = new_group(1).leader()
    assert (
        member("ACL", "SETUSER", "ops", "on", "nopass", "~*", "+@admin", "-cluster|reset") == "OK"
    )
    wire = member.server.wire()
    assert wire("AUTH", "ops", "any") == "OK"
    for words in [("INIT",), ("ADD", member.full_address), ("REMOVE", member.id)]:
        assert wire("ADMIN.CLUSTER", *words).text.startswith("NOPERM")
    assert pairs(wire("ADMIN.CLUSTER", "STATUS"))["role"] == "leader"
    assert wire("CONFIG", "GET", "cluster-secret") == []


def test_monitoring_shows_role_term_and_lag(group):
    leader = group.leader()
    follower, stopped = group.others(leader)
    stopped.server.kill()
    for _ in range(3):
        leader.rows("CREATE ()")
    status = leader.status()
    lags = {it["id"]: it["lag"] for it in status["members"]}
    assert lags[leader.id] == 0 and lags[stopped.id] >= 3

    text = fetch(leader.server.http_port, "/metrics").text
    for line in [
        'weft_cluster_role{role="leader"} 1',
        f"weft_cluster_term {status['term']}",
        f'weft_cluster_member_lag_entries{{member="{stopped.address}"}} {lags[stopped.id]}',
    ]:
        assert line in text.splitlines()
    for member, role, cluster_role in [
        (leader, "master", "leader"),
        (follower, "slave", "follower"),
    ]:
        status = pairs(member("ADMIN.STATUS"))
        assert (status["role"], status["cluster_role"]) == (role, cluster_role)
        assert member("ROLE")[0] == role
        assert f"role:{role}" in member("INFO", "replication")
        assert member("HELLO", 3).items() >= {("mode", "cluster")}
    leader.server.kill()
    wait_for(lambda: fetch(follower.server.http_port, "/health/ready").status == 503, "unreadiness")
