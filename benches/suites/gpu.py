"""Weft on the GPU against Weft on the CPU. Without a hardware adapter there is nothing to learn."""

import re
from functools import partial

from benches.bench import Bench
from benches.people import GRAPH
from benches.timing import median

QUERIES = {
    "PageRank": "CALL gds.centrality.pagerank() YIELD score RETURN count(score)",
    "CDLP": "CALL algo.CDLP() YIELD community RETURN count(community)",
    "triangles": "CALL gds.triangleCount() YIELD triangles RETURN count(triangles)",
    "PCA": "CALL algo.PCA(null, ['age', 'score']) YIELD node RETURN count(node)",
    "sum": "MATCH (p:Person) RETURN sum(p.age)",
    "sort": "MATCH (p:Person) WITH p ORDER BY p.score RETURN size(collect(p))",
}


def run(bench: Bench) -> None:
    def time(mode: str, query: str) -> float:
        bench.weft.call("CONFIG", "SET", "gpu", mode)
        try:
            return median(partial(bench.weft.rows, GRAPH, query), bench.seconds)
        finally:
            bench.weft.call("CONFIG", "SET", "gpu", "auto")

    def status(field: str) -> str:
        return str(re.findall(rf"gpu_{field}:([^\r]*)", bench.weft.call("INFO", "gpu"))[0])

    wanted = {name: query for name, query in QUERIES.items() if bench.wants(f"GPU {name}")}
    if not wanted:
        return
    time("on", QUERIES["PCA"])
    if status("state") != "ready" or status("software") == "1":
        bench.report.note("GPU", "no hardware adapter")
        return
    for name, query in wanted.items():
        jobs = status("jobs")
        on_gpu = time("on", query)
        if status("jobs") == jobs:
            bench.report.note(f"GPU {name}", "ran on the CPU")
        else:
            bench.report.compare(f"GPU {name}", "s", on_gpu, "CPU", time("off", query), None)
