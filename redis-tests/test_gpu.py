"""The GPU through the server. Without one, these need Mesa's software Vulkan."""

import pytest
from harness.graphs import GRAPHALYTICS, by_node, load, random_edges, records
from pytest import approx

NUMBERS = (
    "UNWIND range(1, 40000) AS i "
    "CREATE (:Row {i: i, n: (i * 7919 % 1001 - 500) * 1000000000000, f: (i * 31 % 77 - 38) / -4.0})"
)


@pytest.fixture
def server(start):
    return start("--gpu", "on")


def status(server):
    return server.client().info("gpu")


def profile(wire, text):
    return "\n".join(wire("GRAPH.PROFILE", "g", text))


@pytest.mark.parametrize(
    "case", [it for it in GRAPHALYTICS if it.algorithm in ("cdlp", "lcc", "pr")], ids=str
)
def test_graphalytics(server, wire, case):
    case.check(wire)
    assert (status(server)["gpu_jobs"], status(server)["gpu_fallbacks"]) == (1, 0)


def test_algorithms_agree_with_the_cpu(wire):
    load(wire, list(range(200)), random_edges(1, 200, 1500))
    records(wire, "MATCH (n) SET n.square = n.v * n.v % 97")
    for call, column in [
        ("gds.centrality.pagerank.weighted()", "score"),
        ("algo.CDLP()", "community"),
        ("gds.triangleCount()", "triangles"),
        ("gds.localClusteringCoefficient(null, null, {direction: 'outgoing'})", "coefficient"),
        ("algo.PCA(null, ['v', 'square'])", "explainedVariance"),
    ]:
        answers = []
        for mode, where in [("on", "on GPU |"), ("off", "on CPU |")]:
            assert wire("CONFIG", "SET", "gpu", mode) == "OK"
            assert where in profile(wire, f"CALL {call}")
            answers.append(by_node(wire, call, column))
        assert answers[0] == {node: approx(value, rel=1e-4) for node, value in answers[1].items()}


def test_sums_and_sorts_keep_the_answer(wire):
    records(wire, NUMBERS)
    for tail in [
        "RETURN sum(r.n), count(*)",
        "RETURN r.i ORDER BY r.n",
        "RETURN r.i ORDER BY r.f DESC",
    ]:
        answers, text = [], f"MATCH (r:Row) {tail}"
        for mode in ("on", "off"):
            assert wire("CONFIG", "SET", "gpu", mode) == "OK"
            assert ("on GPU |" in profile(wire, text)) == (mode == "on"), text
            answers.append(records(wire, text))
        assert answers[0] == answers[1]


@pytest.mark.parametrize("metric", ["cosine", "euclidean", "dot"])
def test_exact_vector_search_keeps_the_answer(wire, metric):
    options = f"{{dimension: 3, similarityFunction: '{metric}'}}"
    records(wire, f"CREATE VECTOR INDEX FOR (p:P) ON (p.v) OPTIONS {options}")
    vector = "vecf32([sin(i), cos(i * 7), sin(i * 13)])"
    records(wire, f"UNWIND range(1, 8000) AS i CREATE (:P {{i: i, v: {vector}}})")
    # So broad a search is quicker done by measuring every vector.
    call = "db.idx.vector.queryNodes('P', 'v', 5, vecf32([1, 2, 3]), {ef: 8000})"
    answers, text = [], f"CALL {call} YIELD node, score RETURN node.i, score"
    for mode in ("on", "off"):
        assert wire("CONFIG", "SET", "gpu", mode) == "OK"
        assert ("on GPU |" in profile(wire, text)) == (mode == "on")
        answers.append(records(wire, text))
    assert answers[0] == answers[1]


def test_small_work_leaves_the_device_unopened(start):
    server = start()
    wire = server.wire()
    load(wire, list(range(20)), random_edges(1, 20, 50))
    assert "on CPU |" in profile(wire, "CALL gds.centrality.pagerank()")
    assert status(server)["gpu_state"] == "unopened"


def test_a_machine_without_an_adapter_uses_the_cpu(monkeypatch, start, tmp_path):
    for name in ("VK_ICD_FILENAMES", "VK_DRIVER_FILES"):
        monkeypatch.setenv(name, str(tmp_path / "none.json"))
    server = start("--gpu", "on")
    wire = server.wire()
    load(wire, list(range(20)), random_edges(1, 20, 50))
    assert sum(by_node(wire, "gds.centrality.pagerank()", "score").values()) == approx(1)
    assert status(server)["gpu_state"] == "absent"
