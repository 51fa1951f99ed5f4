"""FalkorDB, RedisGraph's successor, on a free loopback port. It is the oracle for replies."""

import subprocess
from pathlib import Path

import falkordb_bin

from harness.server import READY, StartError, free_port
from harness.waiting import PATIENCE_SECONDS, wait_for
from harness.wire import Wire


class Peer:
    """Runs for the length of a `with` block. `arguments` are flags of redis-server."""

    def __init__(self, folder: Path, *arguments: str) -> None:
        self.port = free_port()
        self._output = folder / "peer.log"
        self._command = [
            falkordb_bin.get_redis_server(),
            *("--bind", "127.0.0.1", "--port", str(self.port), "--dir", str(folder), "--save", ""),
            # More threads only spin on graphs this small.
            *("--loadmodule", falkordb_bin.get_falkordb_module(), "OMP_THREAD_COUNT", "1"),
            *arguments,
        ]

    def __enter__(self) -> "Peer":
        with self._output.open("wb") as output:
            self._process = subprocess.Popen(self._command, stdout=output, stderr=output)
        log = self._output.read_text
        wait_for(lambda: READY in log() or self._process.poll() is not None, "the peer")
        if READY not in log():
            raise StartError(log())
        self.wire = Wire(self.port)
        return self

    def __exit__(self, *_: object) -> None:
        self.wire.close()
        self._process.kill()
        self._process.wait(PATIENCE_SECONDS)
