"""A bare RESP connection, for tests that care about bytes or about exact error texts."""

import socket
from dataclasses import dataclass
from typing import Any

from harness.waiting import PATIENCE_SECONDS

Word = str | bytes | int


@dataclass(frozen=True)
class Error:
    """An error reply. It is returned like any other, not raised."""

    text: str


def encode(*words: Word) -> bytes:
    parts = [word if isinstance(word, bytes) else str(word).encode() for word in words]
    return b"*%d\r\n" % len(parts) + b"".join(b"$%d\r\n%b\r\n" % (len(p), p) for p in parts)


class Wire:
    def __init__(self, port: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE_SECONDS)
        self._input = self.socket.makefile("rb")
        self._seen = bytearray()

    def __call__(self, *words: Word) -> Any:
        self.send(*words)
        return self.read()

    def raw(self, *words: Word) -> bytes:
        """Sends a command and gives its reply undecoded."""
        self(*words)
        return bytes(self._seen)

    def send(self, *words: Word) -> None:
        self.socket.sendall(encode(*words))

    def read(self) -> Any:
        """The next reply. A bulk string is text where it is UTF-8, and bytes otherwise."""
        self._seen.clear()
        return self._frame()

    def rest(self) -> bytes:
        """Everything up to the point where the server closes the connection."""
        try:
            return self._input.read()
        except ConnectionResetError:
            return b""

    def close(self) -> None:
        self._input.close()
        self.socket.close()

    def _frame(self) -> Any:
        line = self._input.readline()
        if not line.endswith(b"\r\n"):
            raise ConnectionError("the server closed the connection")
        self._seen += line
        kind, text = chr(line[0]), line[1:-2].decode()
        match kind:
            case "+":
                return text
            case "-":
                return Error(text)
            case ":":
                return int(text)
            case ",":
                return float(text)
            case "_":
                return None
            case "$" | "*" if text == "-1":
                return None
            case "$" | "=":
                return self._string(int(text))
            case "*" | "~" | ">":
                return [self._frame() for _ in range(int(text))]
            case "%":
                return {self._frame(): self._frame() for _ in range(int(text))}
        raise ValueError(f"not RESP: {line!r}")

    def _string(self, length: int) -> str | bytes:
        data = self._input.read(length + 2)
        if data[length:] != b"\r\n":
            raise ConnectionError("the server cut a string short")
        self._seen += data
        try:
            return data[:length].decode()
        except UnicodeDecodeError:
            return data[:length]
