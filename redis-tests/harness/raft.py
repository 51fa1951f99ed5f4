"""Raft groups on loopback. Members reach each other only through relays that the test owns."""

import hashlib
import socket
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from harness.server import Server, free_port
from harness.waiting import wait_for
from harness.wire import Error, Wire, Word

SECRET = "the members' own secret"


def pairs(reply: list[Any]) -> dict[str, Any]:
    return dict(zip(reply[::2], reply[1::2], strict=True))


class Relay:
    """Stands before one member's bus. It knows each caller by the id in its greeting, and swallows
    the traffic of those who are cut off, as a broken network does."""

    def __init__(self, target: int) -> None:
        self.cut_off: Callable[[str], bool] = lambda caller: False
        self.delay = 0.0
        self.recorded: bytearray | None = None
        self._target = target
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._connect, args=(near,), daemon=True).start()

    def _connect(self, near: socket.socket) -> None:
        with suppress(OSError), near, socket.create_connection(("127.0.0.1", self._target)) as far:
            greeting = near.recv(16, socket.MSG_PEEK | socket.MSG_WAITALL)
            caller = hashlib.sha256(greeting[8:]).hexdigest()[:40]
            back = threading.Thread(target=self._pump, args=(far, near, caller), daemon=True)
            back.start()
            self._pump(near, far, caller)
            back.join()

    def _pump(self, source: socket.socket, sink: socket.socket, caller: str) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 16):
                if self.recorded is not None:
                    self.recorded += data
                if self.delay:
                    time.sleep(self.delay)
                if not self.cut_off(caller):
                    sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Member:
    def __init__(self, server: Server, is_patient: bool) -> None:
        """A patient member calls no election because a busy machine has stalled for a second."""
        self.server, self.bus_port = server, free_port()
        self.relay = Relay(self.bus_port)
        self.address = f"127.0.0.1:{server.port}"
        self.full_address = f"{self.address}@{self.relay.port}"
        self.password: str | None = None
        self.id = ""
        ports = ["--cluster-port", self.bus_port, "--cluster-announce-bus-port", self.relay.port]
        settings = ["--cluster-enabled", "yes", "--cluster-secret", SECRET, *ports]
        settings += ["--cluster-election-timeout", 2400] if is_patient else []
        server.arguments = [*map(str, settings), *server.arguments]

    def start(self) -> None:
        self.server.start()
        self.id = self("CLUSTER", "MYID")

    def __call__(self, *words: Word, stale: bool = False) -> Any:
        """Sends one command on a connection of its own."""
        with closing(Wire(self.server.port)) as wire:
            if self.password is not None:
                wire("AUTH", self.password)
            if stale:
                assert wire("READONLY") == "OK"
            return wire(*words)

    def rows(self, query: str, graph: str = "g", stale: bool = False) -> list[list[Any]]:
        reply = self("GRAPH.QUERY", graph, query, stale=stale)
        assert not isinstance(reply, Error), reply
        return list(reply[1]) if len(reply) == 3 else []

    def status(self) -> dict[str, Any]:
        status = pairs(self("ADMIN.CLUSTER", "STATUS"))
        return status | {"members": [pairs(member) for member in status["members"]]}

    def sequence(self) -> int:
        return int(pairs(self("ADMIN.STATUS"))["log_sequence"])


class Group:
    def __init__(self, members: list[Member]) -> None:
        self.members = members

    def form(self) -> "Group":
        first, *others = self.members
        for member in self.members:
            member.start()
        assert first("ADMIN.CLUSTER", "INIT") == "OK"
        for member in others:
            assert (reply := first("ADMIN.CLUSTER", "ADD", member.full_address)) == "OK", reply
        return self

    def others(self, member: Member) -> list[Member]:
        return [other for other in self.members if other is not member]

    def leader(self, without: Member | None = None) -> Member:
        """Waits until all members but one agree on a leader among themselves."""
        asked = [member for member in self.members if member is not without]

        def agreed() -> Member | None:
            named = {member.status()["leader"] for member in asked}
            return next((member for member in asked if named == {member.address}), None)

        leader = wait_for(agreed, "a leader")
        assert leader is not None
        return leader

    def isolate(self, member: Member) -> None:
        member.relay.cut_off = lambda caller: True
        for other in self.others(member):
            other.relay.cut_off = lambda caller: caller == member.id

    def heal(self) -> None:
        for member in self.members:
            member.relay.cut_off = lambda caller: False

    def assert_alike(self, graph: str = "g") -> None:
        """Once all members hold as many records, their graphs must have one digest."""
        self.leader()
        wait_for(lambda: len({it.sequence() for it in self.members}) == 1, "members to catch up")

        def digests() -> set[Any]:
            return {member("ADMIN.DIGEST", graph) for member in self.members}

        wait_for(lambda: len(digests()) == 1, "equal digests")
        assert isinstance(digests().pop(), str)
