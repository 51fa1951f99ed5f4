"""Runs the `weft` subcommands, with pipes or on a pseudo-terminal."""

import fcntl
import os
import re
import select
import struct
import subprocess
import termios
from pathlib import Path
from typing import Any

from harness.paths import BINARY
from harness.server import Server
from harness.waiting import PATIENCE_SECONDS, wait_for

Done = subprocess.CompletedProcess[str]


def environment(**more: str) -> dict[str, str]:
    """Without the variables that would lead a tool to the developer's own server or history."""
    own = {k: v for k, v in os.environ.items() if not k.startswith(("WEFT_", "REDISCLI_"))}
    return {**own, "WEFT_HISTORY": "", "TERM": "xterm", **more}


def command(name: str, server: Server | None, *words: object) -> list[str]:
    """Without a server, `words` must say where the tool goes."""
    place = ["-p", str(server.port)] if server else []
    return [str(BINARY), name, *place, *map(str, words)]


def tool(name: str, server: Server | None, *words: object, typed: str = "", **env: str) -> Done:
    done = subprocess.run(
        command(name, server, *words),
        input=typed.encode(),
        capture_output=True,
        env=environment(**env),
        timeout=PATIENCE_SECONDS,
    )
    out, err = done.stdout.decode(), done.stderr.decode()
    return subprocess.CompletedProcess(done.args, done.returncode, out, err)


def succeeds(done: Done) -> str:
    assert done.returncode == 0, done.stderr
    return done.stdout


def write(path: Path, content: str | bytes) -> Path:
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


class Terminal:
    """A process whose controlling terminal this is, so that Ctrl-C sends it a signal."""

    def __init__(self, words: list[str], **env: str) -> None:
        self._master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 40, 120, 0, 0))
        self.process = subprocess.Popen(
            words,
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=environment(**env),
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        self._slave = slave
        self._unread = b""

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_: Any) -> None:
        self.process.kill()
        self.process.wait()
        os.close(self._master)
        os.close(self._slave)

    def type(self, keys: str) -> None:
        os.write(self._master, keys.encode())

    def hides_typing(self) -> bool:
        return not termios.tcgetattr(self._slave)[3] & termios.ECHO

    def expect(self, text: str) -> str:
        """Waits for `text`, and gives all that was shown up to its end."""

        def found() -> re.Match[bytes] | None:
            while select.select([self._master], [], [], 0)[0]:
                self._unread += os.read(self._master, 1 << 16)
            return re.search(re.escape(text.encode()), self._unread)

        try:
            match = wait_for(found, repr(text))
        except TimeoutError as error:
            raise TimeoutError(f"{error}, and saw {self._unread!r}") from None
        assert match
        shown, self._unread = self._unread[: match.end()], self._unread[match.end() :]
        return shown.decode()
