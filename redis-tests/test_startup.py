"""The command line, configuration files, logs, and stopping."""

import json
import os
import signal
import socket
import stat
import subprocess

import pytest
import redis
from harness import BINARY, ROOT, StartError, Wire, free_port, wait_for

REDIS_CONF = """\
# A RedisGraph server's file.
bind 127.0.0.1 -::1
protected-mode yes
tcp-backlog 511
daemonize yes
pidfile weft.pid
logfile weft.log
databases 16
save 900 1
proc-title-template "{title} {listen-addr} {server-mode}"
appendonly no
appendfilename "appendonly.aof"
notify-keyspace-events ""
client-output-buffer-limit normal 0 0 0
client-output-buffer-limit replica 256mb 64mb 60
masterauth not-for-the-log
loadmodule /usr/lib/redis/modules/redisgraph.so THREAD_COUNT 3
"""


def weft(*arguments, **options):
    command = [BINARY, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, **options)


def test_help_and_version():
    assert "--appendfsync" in weft("--help").stdout
    assert weft("--version").stdout.startswith("weft ")


def test_the_sample_file_starts(start):
    assert start(ROOT / "conf/weft.conf").cli("PING") == "PONG\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_redis_conf_starts_a_daemon(tmp_path, encoding):
    (tmp_path / "redis.conf").write_text(REDIS_CONF, encoding=encoding, newline="\r\n")
    port, data = free_port(), tmp_path / "data"
    started = weft(tmp_path / "redis.conf", "--port", port, "--dir", data)
    assert (started.returncode, started.stderr) == (0, "")
    pid = int((data / "weft.pid").read_text())
    try:
        wire = Wire(port)
        assert wire("CONFIG", "GET", "thread-count") == ["thread-count", "3"]
        assert os.getsid(pid) == pid
        wire.close()
    finally:
        os.kill(pid, signal.SIGTERM)
    wait_for(lambda: not (data / "weft.pid").exists(), "the daemon to stop")
    log = (data / "weft.log").read_text()
    assert "databases save proc-title-template" in log
    assert "not-for-the-log" not in log


def test_a_daemon_that_cannot_start_says_why(server, tmp_path):
    failed = weft("--daemonize", "yes", "--port", server.port, "--dir", tmp_path / "other")
    assert failed.returncode == 1
    assert f"cannot listen on 127.0.0.1:{server.port}" in failed.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("apendfsync no", "line 2: unknown setting 'apendfsync'; did you mean 'appendfsync'?"),
        ("appendfsync often", "line 2: bad value for 'appendfsync'"),
        ("tls-port 6380", "TLS needs tls-cert-file"),
        ("bind *", "set requirepass, or protected-mode no"),
    ],
)
def test_a_bad_file_stops_the_start(start, tmp_path, line, message):
    (tmp_path / "a.conf").write_text(f"# one\n{line}\n")
    with pytest.raises(StartError) as refusal:
        start(tmp_path / "a.conf")
    assert message in str(refusal.value)


def test_several_addresses(start):
    server = start("--bind", "127.0.0.1", "127.0.0.2")
    assert redis.Redis("127.0.0.2", server.port).ping()


def test_a_unix_socket_is_taken_over_after_a_kill(start, tmp_path_factory):
    path = tmp_path_factory.mktemp("s") / "s"
    server = start("--unixsocket", path, "--unixsocketperm", "700")
    server.restart(signal.SIGKILL)
    assert stat.S_IMODE(path.stat().st_mode) == 0o700
    assert redis.Redis(unix_socket_path=str(path)).ping()
    server.stop()
    assert not path.exists()


def test_systemd_is_told_when_the_server_is_ready(start, tmp_path_factory, monkeypatch):
    path = str(tmp_path_factory.mktemp("s") / "s")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(path)
        systemd.settimeout(60)
        monkeypatch.setenv("NOTIFY_SOCKET", path)
        start("--supervised", "systemd")
        assert b"READY=1" in systemd.recv(100)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_signals_stop_the_server_cleanly(server, wire, how):
    assert wire("PING") == "PONG"
    assert server.stop(how) == 0
    assert wire.rest() == b""
    assert "Weft has stopped" in server.log


def test_shutdown_answers_by_closing(server, wire):
    wire.socket.sendall(b"PING\r\nSHUTDOWN NOSAVE\r\nPING\r\n")
    assert wire.rest() == b"+PONG\r\n"
    assert "Weft has stopped" in server.log
    assert server.process.wait(60) == 0


def test_json_logs_and_a_live_log_level(start):
    server = start("--log-format", "json")
    wire = server.wire()
    wire("AUTH", "nobody", "x")
    assert wire("CONFIG", "SET", "loglevel", "verbose") == "OK"
    wire("AUTH", "nobody", "x")
    events = [json.loads(line) for line in server.log.splitlines()]
    assert [event["message"] for event in events if event["level"] == "DEBUG"] == [
        "Refused a log-in"
    ]
