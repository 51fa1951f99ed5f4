"""Three Raft members on this one machine, against a lone server that also syncs every write."""

import secrets
import time
from pathlib import Path

from harness.server import free_port

from benches.bench import Bench
from benches.report import show
from benches.servers import Weft, rates
from benches.suites.requests import CREATE, POINT_READ, SET

SECRET = secrets.token_hex(16)


class Member(Weft):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.bus_port = free_port()

    def program(self) -> list[str]:
        settings = ["--cluster-secret", SECRET, "--cluster-port", str(self.bus_port)]
        return [*super().program(), "--cluster-enabled", "yes", *settings]

    def _answers(self) -> bool:
        """It answers nothing about graphs until it is in a group."""
        super()._answers()
        return self._wire is not None and self._wire("PING") == "PONG"


def run(bench: Bench) -> None:
    alone = bench.people.install(bench.start(Weft))
    alone.call("CONFIG", "SET", "appendfsync", "always")
    leader, *followers = members = [bench.start(Member) for _ in range(3)]
    leader.call("ADMIN.CLUSTER", "INIT")
    bench.people.install(leader)
    for follower in followers:
        began = time.perf_counter()
        leader.call("ADMIN.CLUSTER", "ADD", f"127.0.0.1:{follower.port}@{follower.bus_port}")
    bench.report.note("add a member, with all the data", show(time.perf_counter() - began, "s"))

    for work in [POINT_READ, SET, CREATE]:
        if bench.wants(work.name):
            for member in members:
                member.settle()
            ours, theirs = rates([leader, alone], work.words(), bench.seconds, bench.nodes)
            other = "alone, with appendfsync always,"
            bench.report.compare(f"{work.name}, with Raft", "/s", ours, other, theirs, None)
    for server in [alone, *members]:
        server.discard()
