"""Requests to a server's HTTP port, with exactly the headers that a test gives."""

import base64
import json
from contextlib import closing
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPConnection
from typing import Any

from harness.waiting import PATIENCE_SECONDS


@dataclass(frozen=True)
class Response:
    status: int
    headers: Message
    text: str

    def json(self) -> Any:
        return json.loads(self.text)


def fetch(
    port: int, path: str, method: str = "GET", address: str = "127.0.0.1", **headers: str
) -> Response:
    with closing(HTTPConnection(address, port, timeout=PATIENCE_SECONDS)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return Response(response.status, response.headers, response.read().decode())


def status_of(port: int, path: str) -> int | None:
    """`None` while nothing listens."""
    try:
        return fetch(port, path).status
    except ConnectionError:
        return None


def basic(user: str, password: str) -> str:
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()
