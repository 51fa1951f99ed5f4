"""The openCypher TCK and the cases of reported faults, checked from outside by their own tools."""

import json
import subprocess
import sys

from harness import shared_data
from harness.results import rows

PATIENCE_SECONDS = 900
SEARCH_CASES = ("fulltext-", "vector-search-", "vector-query-")


def run_tool(name, server, *arguments):
    tool = shared_data(f"../tools/{name}")
    command = [sys.executable, "-B", tool, "--port", str(server.port), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_tck_passes_over_the_wire(server):
    shared_data("tck")
    run_tool("tck.py", server, "--failures")


def test_reported_faults_are_absent(server, wire, tmp_path):
    cases = json.loads(shared_data("../cases/reported-faults.json").read_text(encoding="utf-8"))
    procedures = str(rows(wire, "CALL dbms.procedures() YIELD name RETURN name"))
    if "db.idx.fulltext.queryNodes" not in procedures:
        cases = [case for case in cases if not case["name"].startswith(SEARCH_CASES)]
    chosen = tmp_path / "cases.json"
    chosen.write_text(json.dumps(cases), encoding="utf-8")
    run_tool("cases.py", server, chosen)
