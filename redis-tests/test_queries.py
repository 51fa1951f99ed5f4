"""GRAPH.QUERY and its relatives: flags, and the three forms of result."""

import json

import pytest
from harness import Error
from harness.results import count_nodes, counters, query, rows

EMPTY_KEY = Error("ERR Invalid graph operation on empty key")
SAMPLE = "CREATE p = (a:P {k: 'v'})-[r:R {w: 2}]->(:Q:P {l: [1, 2.5]}) RETURN"
NODE = [8, [0, [0], [[0, 2, "v"]]]]
RELATIONSHIP = [7, [0, 0, 0, 1, [[1, 3, 2]]]]


@pytest.mark.parametrize(
    ("expression", "verbose", "compact"),
    [
        ("null", None, [1, None]),
        ("'é'", "é", [2, "é"]),
        ("-7", -7, [3, -7]),
        ("true", "true", [4, "true"]),
        ("1.0", "1", [5, "1"]),
        ("0.1 + 0.2", "0.30000000000000004", [5, "0.30000000000000004"]),
        ("[1, 'x', 2.5]", "[1, x, 2.500000]", [6, [[3, 1], [2, "x"], [5, "2.5"]]]),
        ("{k: 1, s: null}", "{k: 1, s: NULL}", [10, ["k", [3, 1], "s", [1, None]]]),
        (
            "point({latitude: 1.5, longitude: 2})",
            "point({latitude:1.500000, longitude:2.000000})",
            [11, ["1.5", "2"]],
        ),
        ("vecf32([0.1, 2])", "<0.100000, 2.000000>", [12, ["0.10000000149011612", "2"]]),
        ("localdatetime('1970-01-01T00:01:01')", "1970-01-01T00:01:01", [13, 61]),
        ("date('1970-01-02')", "1970-01-02", [14, 86400]),
        ("localtime('10:11:12')", "10:11:12", [15, -2208952128]),
        ("duration('P1Y2M3DT4H')", "P1Y2M3DT4H", [16, 36907200]),
        ("time('10:11:12+01:00')", "10:11:12+01:00", [2, "10:11:12+01:00"]),
    ],
)
def test_values(wire, expression, verbose, compact):
    text, dialect = f"RETURN {expression}", ("DIALECT", "redisgraph")
    assert query(wire, text, *dialect)[:2] == [[expression], [[verbose]]]
    assert query(wire, text, "--compact", *dialect)[:2] == [[[1, expression]], [[compact]]]


def test_verbose_entities(wire):
    assert rows(wire, f"{SAMPLE} a, r, p") == [
        [
            [["id", 0], ["labels", ["P"]], ["properties", [["k", "v"]]]],
            [
                ["id", 0],
                ["type", "R"],
                ["src_node", 0],
                ["dest_node", 1],
                ["properties", [["w", 2]]],
            ],
            "[(0), [0], (1)]",
        ]
    ]


def test_compact_entities(wire):
    query(wire, "CREATE (:P {k: 'v'})-[:R {w: 2}]->()")
    path = [9, [[6, [NODE, [8, [1, [], []]]]], [6, [RELATIONSHIP]]]]
    assert rows(wire, "MATCH p = (a)-[r]->() RETURN a, r, p", "--compact") == [
        [NODE, RELATIONSHIP, path]
    ]


def test_resp3_changes_only_nulls_and_vectors(wire):
    wire("HELLO", 3)
    reply = wire.raw("GRAPH.QUERY", "g", "RETURN null, true, 1.5, vecf32([2])", "--compact")
    cells = b"*2 :1 _ *2 :4 $4 true *2 :5 $3 1.5 *2 :12 *1 ,2 "
    assert cells.replace(b" ", b"\r\n") in reply


def test_json(wire):
    document = json.loads(wire("GRAPH.QUERY", "g", f"{SAMPLE} a, 'x\"\\n' AS `a\"b`", "--json"))
    node = {"type": "node", "id": 0, "labels": ["P"], "properties": {"k": "v"}}
    assert (document["columns"], document["records"]) == (["a", 'a"b'], [[node, 'x"\n']])
    assert document["statistics"]["nodes_created"] == 2
    empty = json.loads(wire("GRAPH.QUERY", "g", "CREATE ()", "--json"))
    assert (empty["columns"], empty["records"]) == ([], [])


def test_statistics(wire):
    reply = query(wire, "CREATE (:A)-[:R]->(:A:B {x: 1, y: null})")
    assert len(reply) == 1
    assert counters(reply) == [
        "Labels added: 2",
        "Nodes created: 2",
        "Properties set: 1",
        "Relationships created: 1",
    ]
    assert counters(query(wire, "MATCH (n:B) SET n.x = 2 REMOVE n:A")) == [
        "Labels removed: 1",
        "Properties set: 1",
        "Properties removed: 1",
    ]
    assert counters(query(wire, "CREATE INDEX ON :A(x, y)")) == ["Indices created: 2"]
    assert counters(query(wire, "MATCH (n) DELETE n")) == [
        "Nodes deleted: 2",
        "Relationships deleted: 1",
    ]
    first, second = (query(wire, "MATCH (n) RETURN n") for _ in range(2))
    assert (first[1], first[2][0], second[2][0]) == (
        [],
        "Cached execution: 0",
        "Cached execution: 1",
    )
    assert second[2][1].startswith("Query internal execution time: ")


def test_which_commands_create_a_missing_graph(wire):
    assert wire("GRAPH.RO_QUERY", "a", "RETURN 1") == EMPTY_KEY
    assert wire("GRAPH.EXPLAIN", "b", "RETURN 1") == EMPTY_KEY
    wire("GRAPH.QUERY", "c", "RETURN 1")
    wire("GRAPH.PROFILE", "d", "RETURN 1")
    wire("GRAPH.QUERY", "e", "nonsense")
    assert wire("GRAPH.LIST") == ["c", "d", "e"]


def test_only_query_and_profile_write(wire):
    query(wire, "RETURN 1")
    refusal = Error("graph.RO_QUERY is to be executed only on read-only queries")
    assert wire("GRAPH.RO_QUERY", "g", "CREATE ()") == refusal
    assert wire("GRAPH.EXPLAIN", "g", "CREATE ()")[0] == "Create"
    assert count_nodes(wire) == 0
    assert "Records produced" in wire("GRAPH.PROFILE", "g", "CREATE ()", "--compact")[0]
    assert count_nodes(wire) == 1
    assert wire.raw("GRAPH.EXPLAIN", "g", "CREATE INDEX ON :L(k)") == b"+Create Index\r\n"


def test_explain_and_profile_as_prefixes_give_tables(wire):
    header, plan, _ = query(wire, "EXPLAIN CREATE ()")
    assert (header, plan[0][0]) == (["operator", "detail", "estimatedRows"], "Create")
    header, plan, _ = query(wire, "PROFILE UNWIND [1, 2] AS x CREATE () RETURN x")
    assert (header[3], plan[0][0], plan[0][3]) == ("rows", "Results", 2)
    assert count_nodes(wire) == 2


def test_an_error_replaces_the_rows_before_it_and_undoes_the_writes(wire):
    reply = wire("GRAPH.QUERY", "g", "UNWIND range(5000, 0, -1) AS i CREATE () RETURN 1 / i")
    assert reply.text.startswith("Division by zero")
    assert count_nodes(wire) == 0
    assert "line: 1, column: " in wire("GRAPH.QUERY", "g", "MATCH (n RETURN n").text
    assert "UTF-8" in wire("GRAPH.QUERY", "g", b"RETURN '\xff'").text


def test_flags(wire):
    def ask(*flags):
        return wire("GRAPH.QUERY", "g", "RETURN toInteger(-1.5)", *flags)

    assert ask("--unknown", "timeout", 1000)[1] == [[-1]]
    assert ask("dialect", "RedisGraph")[1] == [[-2]]
    assert "Unknown dialect" in ask("DIALECT", "sql").text
    assert ask("TIMEOUT") == ask("TIMEOUT", -1) == Error("Failed to parse query timeout value")
    assert ask("version", 2**32) == Error("Failed to parse graph version value")
    assert ask(*"x" * 9) == Error("ERR wrong number of arguments for 'graph.QUERY' command")
    wire("GRAPH.CONFIG", "SET", "DIALECT", "redisgraph")
    assert ask()[1] == [[-2]]


def test_a_stale_schema_version_runs_nothing(wire):
    query(wire, "CREATE (:L)", "version", 0)
    error, version = wire("GRAPH.QUERY", "g", "CREATE ()", "version", 0)
    assert (error, count_nodes(wire)) == (Error("version mismatch"), 1)
    query(wire, "CREATE ()", "version", version)


def test_resultset_size_cuts_rows_but_not_writes(wire):
    wire("GRAPH.CONFIG", "SET", "RESULTSET_SIZE", 2)
    assert rows(wire, "UNWIND range(1, 3000) AS i CREATE () RETURN i") == [[1], [2]]
    assert count_nodes(wire) == 3000


def test_deep_values_do_not_overflow_the_stack(wire):
    text = "RETURN reduce(l = [], i IN range(1, %d) | [l])"
    assert wire("GRAPH.QUERY", "g", text % 250, "--json").count("[") > 250
    assert rows(wire, text % 250) == [["[" * 251 + "]" * 251]]
    assert "nested" in wire("GRAPH.QUERY", "g", text % 100_000).text


@pytest.mark.parametrize("protocol", [2, 3])
def test_redis_py_decodes_results(server, protocol):
    graph = server.client(protocol=protocol).graph("g")
    result = graph.query(f"{SAMPLE} p, $m", {"m": {"a": [1.5, None, True]}})
    [[path, parameter]] = result.result_set
    assert (result.nodes_created, parameter) == (2, {"a": [1.5, None, True]})
    assert path.last_node().labels == ["P", "Q"]
    assert path.edges()[0].properties == {"w": 2}
    assert graph.explain("MATCH (n:P) RETURN n").structured_plan.name == "Results"


def test_redis_cli(server):
    assert server.cli("GRAPH.QUERY", "g", "RETURN 6 * 7 AS answer").startswith("answer\n42\n")
    assert "key query [--compact|--json]" in server.cli("help", "graph.query")
