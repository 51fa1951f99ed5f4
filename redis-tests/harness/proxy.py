"""A loopback TCP proxy whose links a test can cut or stall."""

import socket
import threading
from contextlib import suppress


class Proxy:
    """Passes connections from `port` on to the port `target`."""

    def __init__(self, target: int) -> None:
        self.target = target
        self.accepted = 0
        # Each connection is cut once the target has sent it this many bytes.
        self.allowance: int | None = None
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._listener.getsockname()[1]
        self._sockets: list[socket.socket] = []
        self._lock = threading.Lock()
        self._is_cut = False
        self._flowing = threading.Event()
        self._flowing.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self) -> None:
        """Closes every connection, and each new one until `mend`."""
        with self._lock:
            self._is_cut = True
            while self._sockets:
                _close(self._sockets.pop())

    def stall(self) -> None:
        """Keeps connections open and passes nothing on, until `mend`."""
        self._flowing.clear()

    def mend(self) -> None:
        self._is_cut = False
        self._flowing.set()

    def close(self) -> None:
        _close(self._listener)
        self.cut()
        self._flowing.set()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                self.accepted += 1
                with self._lock:
                    if self._is_cut or not self._connect(near):
                        near.close()

    def _connect(self, near: socket.socket) -> bool:
        try:
            far = socket.create_connection(("127.0.0.1", self.target))
        except OSError:
            return False
        self._sockets += [near, far]
        for ends in ((near, far, None), (far, near, self.allowance)):
            threading.Thread(target=self._pump, args=ends, daemon=True).start()
        return True

    def _pump(self, source: socket.socket, sink: socket.socket, allowance: int | None) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while allowance != 0 and (data := source.recv(allowance or 1 << 16)):
                self._flowing.wait()
                sink.sendall(data)
                allowance = allowance and allowance - len(data)
        _close(source)
        _close(sink)


def _close(end: socket.socket) -> None:
    """Closing alone would not wake a thread that is blocked on it."""
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
