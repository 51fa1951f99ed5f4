"""Looks at primaries and replicas. Each call makes a connection, so it outlasts restarts."""

from contextlib import closing
from typing import Any

from harness.server import Server
from harness.waiting import wait_for
from harness.wire import Wire, Word


def ask(server: Server, *words: Word) -> Any:
    with closing(Wire(server.port)) as wire:
        if "--requirepass" in server.arguments:
            wire("AUTH", server.arguments[server.arguments.index("--requirepass") + 1])
        wire("HELLO", 3)
        return wire(*words)


def info(server: Server) -> dict[str, str]:
    lines = ask(server, "INFO", "replication", "stats").splitlines()
    return dict(line.split(":", 1) for line in lines if ":" in line)


def status(server: Server) -> Any:
    return ask(server, "ADMIN.REPLICATION", "STATUS")


def syncs(server: Server) -> tuple[int, int]:
    """How many were full, and how many partial."""
    fields = info(server)
    return int(fields["sync_full"]), int(fields["sync_partial_ok"])


def digests(server: Server) -> dict[str, str]:
    return {key: ask(server, "ADMIN.DIGEST", key) for key in ask(server, "GRAPH.LIST")}


def await_link(replica: Server, state: str = "connected") -> None:
    wait_for(lambda: status(replica)["link"] == state, f"the link to be {state}")


def await_error(replica: Server, text: str) -> None:
    wait_for(lambda: text in (status(replica)["link_error"] or ""), f"the error {text!r}")


def assert_alike(primary: Server, *replicas: Server) -> None:
    """Waits until the replicas have caught up, and compares every graph."""

    def place(server: Server) -> tuple[str, int]:
        found = status(server)
        return found["history"], found["sequence"]

    def caught_up() -> bool:
        are_up = all(status(replica)["link"] == "connected" for replica in replicas)
        return are_up and all(place(replica) == place(primary) for replica in replicas)

    wait_for(caught_up, "the replicas to catch up")
    for replica in replicas:
        assert digests(replica) == digests(primary)
