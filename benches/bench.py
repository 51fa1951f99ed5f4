"""What the suites of one run share."""

from functools import cached_property
from pathlib import Path
from typing import TypeVar

from benches.people import People
from benches.report import Report
from benches.servers import Falkor, Server, Weft

S = TypeVar("S", bound=Server)


class Bench:
    def __init__(self, folder: Path, nodes: int, seconds: float, minutes: float, only: str) -> None:
        self.folder, self.nodes, self.only = folder, nodes, only
        self.seconds, self.minutes = seconds, minutes
        self.report = Report()
        self._servers: list[Server] = []

    def wants(self, row: str) -> bool:
        return self.only in row

    def start(self, kind: type[S]) -> S:
        """A new, empty server. It is stopped at the end of the run, if not before."""
        server = kind(self.folder / f"server-{len(self._servers)}")
        self._servers.append(server)
        server.start()
        return server

    @cached_property
    def people(self) -> People:
        return People(self.nodes)

    @cached_property
    def weft(self) -> Weft:
        """Weft, with the people loaded and indexed."""
        return self.people.install(self.start(Weft))

    @cached_property
    def falkor(self) -> Falkor:
        """FalkorDB, with the people loaded and indexed."""
        return self.people.install(self.start(Falkor))

    def close(self) -> None:
        for server in self._servers:
            server.discard()
