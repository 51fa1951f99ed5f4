"""ADMIN.LICENSE, and what an expired token stops."""

import base64
import json
import time

import pytest
from harness import Error, StartError
from harness.tls import openssl

DAY = 86_400


class Vendor:
    def __init__(self, folder):
        folder.mkdir()
        self.key, self.file = folder / "vendor.pem", folder / "license.jwt"
        openssl("genpkey", "-algorithm", "ed25519", "-out", self.key)
        self.public = openssl("pkey", "-in", self.key, "-pubout").decode().splitlines()[1]
        self.arguments = ["--license-file", self.file, "--license-public-key", self.public]

    def issue(self, **claims):
        def encoded(data):
            return base64.urlsafe_b64encode(data).rstrip(b"=")

        parts = [{"alg": "EdDSA"}, {"sub": "Acme", **claims}]
        signed = b".".join(encoded(json.dumps(part).encode()) for part in parts)
        self.file.write_bytes(signed)
        signature = openssl("pkeyutl", "-sign", "-rawin", "-inkey", self.key, "-in", self.file)
        self.file.write_bytes(signed + b"." + encoded(signature) + b"\r\n")


@pytest.fixture
def vendor(tmp_path):
    return Vendor(tmp_path / "vendor")


def test_no_feature_is_gated(wire):
    wire("HELLO", 3)
    report = wire("ADMIN.LICENSE")
    assert (report["state"], report["max_nodes"]) == ("none", None)
    assert "gates no feature" in report["features"]


def test_after_the_grace_only_reads_and_deletes_work(start, vendor):
    now = int(time.time())
    vendor.issue(exp=now - 29 * DAY, max_nodes=500)
    wire = start(*vendor.arguments).wire()
    wire("HELLO", 3)
    report = wire("ADMIN.LICENSE")
    assert (report["state"], report["licensee"], report["max_nodes"]) == ("grace", "Acme", 500)
    wire("GRAPH.QUERY", "g", "CREATE (:A {s: 'create'}), (:B)")

    vendor.issue(exp=now - 31 * DAY)
    assert wire("ADMIN.LICENSE", "RELOAD") == "OK"
    assert wire("ADMIN.LICENSE")["state"] == "expired"
    for query in ["CREATE ()", "MATCH (n) SET n.a = 1", "MATCH (b:B) DELETE b MERGE (:C)"]:
        assert wire("GRAPH.QUERY", "g", query).text.startswith("LICENSE")
    assert wire("GRAPH.COPY", "g", "h").text.startswith("LICENSE")
    assert not isinstance(wire("GRAPH.QUERY", "g", "MATCH (a {s: 'create'}) DELETE a"), Error)
    assert wire("GRAPH.QUERY", "g", "MATCH (n) RETURN count(n)")[1] == [[1]]
    assert wire("GRAPH.DELETE", "g") == "OK"

    vendor.issue(exp=now + DAY)
    wire("ADMIN.LICENSE", "RELOAD")
    assert not isinstance(wire("GRAPH.QUERY", "g", "CREATE ()"), Error)


def test_the_node_limit_spans_all_graphs(start, vendor):
    vendor.issue(max_nodes=3)
    wire = start(*vendor.arguments).wire()
    wire("GRAPH.QUERY", "g", "CREATE (), ()")
    assert wire("GRAPH.QUERY", "h", "CREATE (), ()").text.startswith("LICENSE")
    vendor.issue(max_nodes=4)
    wire("ADMIN.LICENSE", "RELOAD")
    assert not isinstance(wire("GRAPH.QUERY", "h", "CREATE (), ()"), Error)


def test_a_token_that_does_not_verify_is_refused(start, vendor, tmp_path):
    vendor.issue(max_nodes=1)
    wire = start(*vendor.arguments).wire()
    forger = Vendor(tmp_path / "forger")
    forger.issue(max_nodes=9)
    for content, message in [(forger.file.read_text(), "not signed"), ("junk", "not a JSON Web")]:
        vendor.file.write_text(content)
        assert message in wire("ADMIN.LICENSE", "RELOAD").text
        with pytest.raises(StartError, match=message):
            start(*vendor.arguments)
    wire("HELLO", 3)
    assert wire("ADMIN.LICENSE")["max_nodes"] == 1
