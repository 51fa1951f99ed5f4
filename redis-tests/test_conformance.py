"""The openCypher TCK and the cases of reported faults, checked from outside by their own tools."""

import subprocess
import sys

from harness import shared_data

PATIENCE_SECONDS = 900


def run_tool(name, server, *arguments):
    tool = shared_data(f"../tools/{name}")
    command = [sys.executable, "-B", tool, "--port", str(server.port), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_tck_passes_over_the_wire(server):
    shared_data("tck")
    run_tool("tck.py", server, "--failures")


def test_reported_faults_are_absent(server):
    run_tool("cases.py", server, shared_data("../cases/reported-faults.json"))
