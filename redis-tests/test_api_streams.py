"""Streamed results: their forms, their errors, and clients that are slow or leave."""

import csv
import io
import json
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection, IncompleteRead

import pytest
from harness import wait_for
from harness.http import Api

NDJSON, EVENTS, CSV = "application/x-ndjson", "text/event-stream", "text/csv"
PAIRS = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b"
ENDLESS = f"{PAIRS} RETURN a, b, '{'x' * 1000}' AS padding"
FAILS_LATE = "UNWIND range(50000, 0, -1) AS i RETURN i, 1 / i AS q"


@pytest.fixture
def api(server):
    return Api(server.http_port)


def stream(api, text, accept):
    return api.send("POST", "query", {"graph": "g", "query": text}, Accept=accept)


@contextmanager
def asking(server, text, accept=NDJSON):
    with closing(HTTPConnection("127.0.0.1", server.http_port, timeout=60)) as connection:
        body = json.dumps({"graph": "g", "query": text})
        connection.request("POST", "/api/query", body, {"Accept": accept})
        yield connection


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def events(text):
    pairs = [block.split("\n") for block in text.split("\n\n")[:-1]]
    return [(name.removeprefix("event: "), json.loads(data[6:])) for name, data in pairs]


def running(api):
    return api.get("status").ok()["queries_running"]


@pytest.mark.parametrize("clause", ["", "CREATE ()"])
@pytest.mark.parametrize("count", [0, 2, 20000])
def test_every_form_has_the_same_rows(api, count, clause):
    text = f"UNWIND range(1, {count}) AS i {clause} RETURN i, 'é\\n' + i AS s"
    rows = [[i, f"é\n{i}"] for i in range(1, count + 1)]
    head, *body, tail = lines(stream(api, text, NDJSON).text)
    assert (head, body, list(tail)) == ({"columns": ["i", "s"]}, rows, ["statistics"])
    first, *middle, last = events(stream(api, text, EVENTS).text)
    assert (first, last[0]) == (("columns", head), "statistics")
    assert middle == [("record", row) for row in rows]
    table = list(csv.reader(io.StringIO(stream(api, text, CSV).text, newline="")))
    assert table == [["i", "s"]] + [[str(i), s] for i, s in rows]


def test_csv_fields(api):
    response = stream(
        api, "RETURN null AS `a,b`, '' AS e, 'x\"y' AS q, [1, 'z'] AS l, 0.1 AS f", CSV
    )
    assert response.headers["Content-Type"] == "text/csv; charset=utf-8"
    assert response.text == '"a,b",e,q,l,f\r\n,"","x""y","[1, ""z""]",0.1\r\n'
    assert stream(api, "CREATE ()", CSV).text == ""


def test_the_form_is_negotiated(api):
    for accept, chosen in [
        ("*/*", "application/json"),
        ("text/html, */*;q=0.8", "application/json"),
        ("*/*, TEXT/CSV", CSV),
        (f"text/csv;q=0.5, {EVENTS}", EVENTS),
        ("application/*, application/json;q=0", NDJSON),
    ]:
        assert stream(api, "RETURN 1", accept).headers.get_content_type() == chosen
    stream(api, "CREATE ()", "text/html").error(406)
    assert api.rows("MATCH (n) RETURN n") == []


def test_a_profile_gives_its_plan_and_no_rows(api):
    head, *rows, _ = lines(stream(api, "PROFILE UNWIND range(1, 50000) AS i RETURN i", NDJSON).text)
    assert (head["columns"][0], rows[0][0], rows[0][3]) == ("operator", "Results", 50000)


def test_an_early_error_sets_the_status(api):
    for accept in (NDJSON, EVENTS, CSV):
        assert stream(api, "UNWIND [1, 0] AS i RETURN 1 / i", accept).error(400)["column"] == 27


def test_a_late_error_is_seen_in_each_form(api):
    found = lines(stream(api, FAILS_LATE, NDJSON).text)
    assert (found[1], found[-1]["error"]["code"]) == ([50000, 0], "bad_request")
    assert events(stream(api, FAILS_LATE, EVENTS).text)[-1] == ("error", found[-1])
    with pytest.raises(IncompleteRead):
        stream(api, FAILS_LATE, CSV)


def test_a_write_that_fails_sends_no_row(api):
    api.run("ADMIN.TENANTS", "SET", "g", "NODES", 10)
    stream(api, "UNWIND range(1, 50000) AS i CREATE () RETURN i", NDJSON).error(507)


def test_a_result_may_be_larger_than_memory_allows(start):
    api = Api(start("--query-mem-capacity", "4mb", "--client-output-buffer-limit",
                    "normal", "4mb", 0, 0).http_port)  # fmt: skip
    text = f"UNWIND range(1, 20000) AS i RETURN '{'x' * 1000}' AS padding"
    api.query(text).error(507)
    assert stream(api, text, NDJSON).text.count("\n") == 20002


def test_a_client_that_leaves_cancels_its_query(server, api):
    with asking(server, ENDLESS) as connection:
        with connection.getresponse() as response:
            assert json.loads(response.readline()) == {"columns": ["a", "b", "padding"]}
        assert running(api) == 1
    wait_for(lambda: running(api) == 0, "the stream to stop", 20)
    for text in (f"{PAIRS} RETURN sum(a % b)", f"CREATE () WITH 1 AS x {PAIRS} RETURN sum(a % b)"):
        for accept in ("application/json", NDJSON):
            with asking(server, text, accept):
                wait_for(lambda: running(api) == 1, "the query to start")
            wait_for(lambda: running(api) == 0, "the query to stop")
    assert api.rows("MATCH (n) RETURN n") == []


def test_a_stalled_client_loses_its_query(server, api):
    api.run("CONFIG", "SET", "http-timeout", 1)
    with asking(server, ENDLESS) as connection:
        response = connection.getresponse()
        wait_for(lambda: api.get("status").ok()["connections"] == 1, "the query to be given up")
        last = json.loads(response.read().splitlines()[-1])
    assert "http-timeout" in last["error"]["message"]


def test_a_stalled_client_holds_up_no_writer(server, api):
    text = f"UNWIND range(1, 20000) AS i CREATE () RETURN '{'x' * 1000}' AS padding"
    with asking(server, text) as connection:
        connection.getresponse()
        assert api.rows("CREATE (n) RETURN id(n)") == [[20000]]


def test_stalled_exports_give_up_their_seats(server, api):
    api.rows("UNWIND range(1, 400) AS i CREATE ({s: $s})", s="x" * 50_000)
    api.run("CONFIG", "SET", "http-timeout", 1)
    with ExitStack() as stack:
        responses = []
        for _ in range(3):
            link = HTTPConnection("127.0.0.1", server.http_port, timeout=60)
            stack.enter_context(closing(link))
            link.request("GET", "/api/graphs/g/export", headers={"Accept": NDJSON})
            responses.append(link.getresponse())
        with pytest.raises(IncompleteRead):
            [response.read() for response in responses[:2]]


def test_a_stream_does_not_hold_up_shutdown(server):
    with asking(server, ENDLESS) as connection:
        connection.getresponse()
        assert server.stop() == 0
    assert "still running" not in server.log
