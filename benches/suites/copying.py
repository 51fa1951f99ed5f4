"""Backups, export and import of the whole graph. They have no goals."""

import subprocess
from collections.abc import Callable

from harness.paths import BINARY

from benches.bench import Bench
from benches.people import GRAPH
from benches.report import show
from benches.servers import Weft
from benches.timing import once


def run(bench: Bench) -> None:
    server, file = bench.people.install(bench.start(Weft)), bench.folder / "people.jsonl"

    def tool(name: str, graph: str, *words: str) -> None:
        command = [str(BINARY), name, "-p", str(server.port), "--graph", graph, *words, str(file)]
        subprocess.run(command, check=True, capture_output=True)

    steps: dict[str, Callable[[], object]] = {
        "make a first backup": lambda: server.call("ADMIN.BACKUP", "CREATE"),
        "restore it on the running server": lambda: server.call(
            "ADMIN.BACKUP", "RESTORE", 1, "GRAPH", GRAPH, "AS", "restored"
        ),
        "`weft export` to JSON Lines": lambda: tool("export", GRAPH, "--output"),
        "`weft import` of that file": lambda: tool("import", "imported"),
    }
    for work, step in steps.items():
        bench.report.note(work, show(once(step), "s"))
        server.settle()
    assert server.call("ADMIN.DIGEST", "restored") == server.call("ADMIN.DIGEST", GRAPH)
    linked = "MATCH (a)-->(b) RETURN count(*), sum(a.age * b.age)"
    assert server.rows("imported", linked) == server.rows(GRAPH, linked)
    file.unlink()
    server.discard()
