"""Runs real Weft servers for black-box tests. Fixtures are in conftest.py."""

from harness.paths import BINARY, ROOT, shared_data
from harness.server import Server, StartError, free_port
from harness.waiting import wait_for
from harness.wire import Error, Wire, encode

__all__ = [
    "BINARY",
    "ROOT",
    "Error",
    "Server",
    "StartError",
    "Wire",
    "encode",
    "free_port",
    "shared_data",
    "wait_for",
]
