"""Graphs for the tests of algorithms: random ones, and LDBC Graphalytics' with their answers."""

import json
import random
from dataclasses import dataclass
from typing import Any

from harness.paths import shared_data
from harness.wire import Error, Wire

Edge = tuple[int, int, float]


def records(wire: Wire, text: str, graph: str = "g") -> list[Any]:
    """The rows of a query that must succeed, with their values' own types."""
    reply = wire("GRAPH.QUERY", graph, text, "--json")
    assert not isinstance(reply, Error), f"{text}: {reply.text}"
    return list(json.loads(reply)["records"])


def load(wire: Wire, nodes: list[int], edges: list[Edge]) -> None:
    """Creates `(:N {v})` and `[:R {weight, e}]`, where `e` is the place in `edges`."""
    records(wire, f"CYPHER nodes={nodes} UNWIND $nodes AS v CREATE (:N {{v: v}})")
    records(wire, "CREATE INDEX FOR (n:N) ON (n.v)")
    records(
        wire,
        f"CYPHER edges={[[*edge, at] for at, edge in enumerate(edges)]} UNWIND $edges AS e "
        "MATCH (a:N {v: e[0]}), (b:N {v: e[1]}) CREATE (a)-[:R {weight: e[2], e: e[3]}]->(b)",
    )


def random_edges(seed: int, nodes: int, count: int) -> list[Edge]:
    """With loops, parallel edges and ties. The last two nodes are isolated."""
    dice = random.Random(seed)
    pairs = [(dice.randrange(nodes - 2), dice.randrange(nodes - 2)) for _ in range(count)]
    pairs += dice.sample(pairs, 4) + [(source, source) for source, _ in pairs[:2]]
    return [(source, target, dice.randint(1, 8) / 2) for source, target in pairs]


def by_node(wire: Wire, call: str, column: str) -> dict[int, Any]:
    return dict(records(wire, f"CALL {call} YIELD node, {column} RETURN node.v, {column}"))


def groups(membership: dict[int, Any]) -> set[frozenset[int]]:
    members: dict[Any, set[int]] = {}
    for node, group in membership.items():
        members.setdefault(group, set()).add(node)
    return set(map(frozenset, members.values()))


@dataclass
class Case:
    """An undirected graph is loaded with one relationship for each edge."""

    algorithm: str
    directed: bool
    example: bool

    def __str__(self) -> str:
        return f"{self.algorithm}-{'example-' * self.example}{'un' * (not self.directed)}directed"

    def _table(self, name: str) -> list[list[str]]:
        text = (shared_data("graphalytics") / name).read_text()
        return [line.split() for line in text.splitlines() if line.strip()]

    def load(self, wire: Wire) -> dict[int, float]:
        """Returns each vertex's expected value."""
        un = "" if self.directed else "un"
        if self.example:
            stem = f"example/example-{un}directed"
            answers = f"{stem}-{self.algorithm.upper()}"
        else:
            stem, answers = f"{self.algorithm}/{un}dir-input", f"{self.algorithm}/{un}dir-output"
        if self.example or self.algorithm == "sssp":
            edges = [(int(a), int(b), float(weight)) for a, b, weight in self._table(f"{stem}.e")]
        else:
            edges = [(int(a), int(b), 1.0) for a, *others in self._table(stem) for b in others]
            edges = [edge for edge in edges if self.directed or edge[0] < edge[1]]
        expected = {int(vertex): float(value) for vertex, value in self._table(answers)}
        load(wire, sorted(expected, reverse=True), edges)
        return expected

    def run(self, wire: Wire) -> dict[int, float]:
        """A vertex that cannot be reached is left out."""
        way = f"direction: '{'outgoing' if self.directed else 'both'}'"
        if self.algorithm in ("bfs", "sssp"):
            source = 2 if self.example and not self.directed else 1
            weight = "null" if self.algorithm == "bfs" else "'weight'"
            call = f"algo.SSSP('N', 'R', s, {{{way}, weightProperty: {weight}}})"
            text = f"MATCH (s {{v: {source}}}) CALL {call} YIELD node, distance"
            return dict(records(wire, f"{text} RETURN node.v, distance"))
        rounds = {"cdlp": 5, "pr": 14 if self.directed else 26}.get(self.algorithm)
        most = f"maxIterations: {2 if self.example else rounds}"
        name, options, column = {
            "cdlp": ("algo.CDLP", f"{most}, seedProperty: 'v'", "community"),
            "lcc": ("gds.localClusteringCoefficient", way, "coefficient"),
            "pr": ("gds.centrality.pagerank", f"{most}, tolerance: 0, {way}", "score"),
            "wcc": ("gds.components.weaklyConnected", "", "componentId"),
        }[self.algorithm]
        return by_node(wire, f"{name}('N', 'R', {{{options}}})", column)

    def check(self, wire: Wire) -> None:
        expected = {vertex: value for vertex, value in self.load(wire).items() if value < 2**63}
        found = self.run(wire)
        assert found.keys() == expected.keys()
        if self.algorithm == "wcc":
            assert groups(found) == groups(expected)
            return
        slack = 0 if self.algorithm in ("bfs", "cdlp") else 1e-4
        for vertex, value in expected.items():
            assert abs(found[vertex] - value) <= slack * value, f"vertex {vertex}"


GRAPHALYTICS = [
    Case(algorithm, directed, example)
    for algorithm in ("bfs", "cdlp", "lcc", "pr", "sssp", "wcc")
    for directed in (True, False)
    for example in (False, True)
]
