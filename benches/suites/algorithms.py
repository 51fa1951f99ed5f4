"""Whole-graph algorithms, view building included, against FalkorDB and NetworKit."""

from collections.abc import Callable
from functools import partial
from typing import Any

import networkit as nk

from benches.bench import Bench
from benches.people import GRAPH
from benches.servers import Server
from benches.timing import median, once

# Any write makes a new snapshot, so that no view is reused.
TOUCH = "CREATE (n) DELETE n"
CONFIG = "nodeLabels: ['Person'], relationshipTypes: ['KNOWS']"
ROUNDS = 10


def page_rank(graph: Any) -> None:
    sinks = nk.centrality.SinkHandling.DistributeSinks
    algorithm = nk.centrality.PageRank(graph, damp=0.85, tol=1e-4, distributeSinks=sinks)
    algorithm.norm = nk.centrality.Norm.L1_NORM
    algorithm.run()


def triangles(graph: Any) -> None:
    nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run()


# Each row: the call, whether FalkorDB has it, and NetworKit's work with whether it is directed.
WORK: dict[str, tuple[str, bool, Callable[[Any], object], bool]] = {
    "PageRank": (
        "algo.pageRank('Person', 'KNOWS') YIELD score RETURN count(score)",
        True,
        page_rank,
        True,
    ),
    "components": (
        f"algo.WCC({{{CONFIG}}}) YIELD componentId RETURN count(componentId)",
        True,
        lambda graph: nk.components.ParallelConnectedComponents(graph).run(),
        False,
    ),
    "label propagation": (
        f"algo.labelPropagation({{{CONFIG}, maxIterations: {ROUNDS}}}) "
        "YIELD communityId RETURN count(communityId)",
        True,
        lambda graph: nk.community.PLP(graph, maxIterations=ROUNDS).run(),
        False,
    ),
    "triangles": (
        "gds.triangleCount('Person', 'KNOWS') YIELD triangles RETURN count(triangles)",
        False,
        triangles,
        False,
    ),
}


def networkit_graph(bench: Bench, directed: bool) -> Any:
    graph = nk.Graph(bench.nodes, directed=directed)
    graph.addEdges((bench.people.sources.astype("u8"), bench.people.targets.astype("u8")))
    graph.removeMultiEdges()
    return graph


def cold(bench: Bench, server: Server, call: str) -> float:
    """The median of three runs, each on a snapshot that no algorithm has seen."""

    def work() -> None:
        assert server.rows(GRAPH, f"CALL {call}") == [[bench.nodes]], f"{server.name}: {call}"

    times = []
    for _ in range(3):
        server.rows(GRAPH, TOUCH)
        times.append(once(work))
    return sorted(times)[1]


def run(bench: Bench) -> None:
    graphs: dict[bool, Any] = {}
    for name, (call, falkor_has_it, theirs, directed) in WORK.items():
        if not bench.wants(name):
            continue
        ours = cold(bench, bench.weft, call)
        if falkor_has_it:
            bench.report.compare(name, "s", ours, "FalkorDB", cold(bench, bench.falkor, call), 2)
        if directed not in graphs:
            graphs[directed] = networkit_graph(bench, directed)
        # NetworKit's time leaves out building its graph.
        library = median(partial(theirs, graphs[directed]), bench.seconds)
        bench.report.compare(name, "s", ours, "NetworKit", library, 1)
