"""The benchmark's graph: people who know some neighbours and some celebrities."""

import struct
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from harness.wire import encode

from benches.servers import Server

S = TypeVar("S", bound=Server)

GRAPH = "people"
INDEX = "CREATE INDEX FOR (p:Person) ON (p.uid)"
CITIES = 500
# What fits in the 64 MB that the bulk loaders send at a time.
NODES_A_COMMAND = 1_000_000
EDGES_A_COMMAND = 3_000_000


def uid(number: int) -> str:
    """The width is that of redis-benchmark's random numbers."""
    return f"u{number:012}"


def digits(numbers: Any, width: int) -> Any:
    places = 10 ** np.arange(width - 1, -1, -1)
    return (numbers[:, None] // places % 10 + ord("0")).astype(np.uint8).view(f"S{width}")[:, 0]


class People:
    """Each has `uid`, `age`, `score` and `city`. No KNOWS is a loop or parallel to another, so
    that every engine counts the same matches."""

    def __init__(self, count: int) -> None:
        random = np.random.default_rng(7)
        self.count = count
        self.age = random.integers(18, 90, count)
        self.score = random.random(count)
        self.city = random.integers(0, CITIES, count)
        sources = random.integers(0, count, 5 * count)
        near = (sources + random.integers(-50, 51, len(sources))) % count
        celebrities = random.permutation(count)
        popular = celebrities[(count * random.random(len(sources)) ** 3).astype(np.int64)]
        targets = np.where(random.random(len(sources)) < 0.5, near, popular)
        pairs = np.unique((sources * count + targets)[sources != targets])
        self.sources, self.targets = pairs // count, pairs % count

    def _node_blob(self, start: int, end: int) -> bytes:
        layout = "S2,S12,S2,<i8,u1,<f8,S5,S3,u1"
        rows = np.zeros(end - start, layout)
        values = [b"\x03u", digits(np.arange(start, end), 12), b"\x00\x04", self.age[start:end]]
        values += [2, self.score[start:end], b"\x03city", digits(self.city[start:end], 3), 0]
        for field, value in enumerate(values):
            rows[f"f{field}"] = value
        return (
            b"Person\0" + struct.pack("<I", 4) + b"uid\0age\0score\0city\0" + bytes(rows.tobytes())
        )

    def bulk_requests(self) -> list[bytes]:
        commands: list[list[Any]] = []
        for start in range(0, self.count, NODES_A_COMMAND):
            end = min(start + NODES_A_COMMAND, self.count)
            commands.append([end - start, 0, 1, 0, self._node_blob(start, end)])
        edges = np.stack([self.sources, self.targets], axis=1).astype("<u8")
        for start in range(0, len(edges), EDGES_A_COMMAND):
            some = edges[start : start + EDGES_A_COMMAND]
            commands.append([0, len(some), 0, 1, b"KNOWS\0\0\0\0\0" + some.tobytes()])
        commands[0].insert(0, "BEGIN")
        return [encode("GRAPH.BULK", GRAPH, *command) for command in commands]

    def index(self, server: Server) -> None:
        server.rows(GRAPH, INDEX)
        server.await_indexes(GRAPH)

    def install(self, server: S) -> S:
        server.send_all(self.bulk_requests())
        self.index(server)
        server.persist()
        server.settle()
        return server

    def records(self, start: int, end: int) -> list[tuple[str, int, float, str]]:
        columns = (column[start:end].tolist() for column in (self.age, self.score, self.city))
        rows = zip(range(start, end), *columns, strict=False)
        return [(uid(number), age, score, f"city{city:03}") for number, age, score, city in rows]

    def write_csv(self, people: Path, knows: Path) -> None:
        lines = (",".join(map(str, record)) for record in self.records(0, self.count))
        people.write_text("\n".join(lines))
        pairs = zip(self.sources.tolist(), self.targets.tolist(), strict=True)
        knows.write_text("\n".join(f"{uid(source)},{uid(target)}" for source, target in pairs))
