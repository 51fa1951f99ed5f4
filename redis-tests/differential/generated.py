"""Cases made from a seed. They keep clear of the intended differences."""

import random
from collections.abc import Iterator

from differential.cases import Case


class Generator:
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)

    def _fill(self, depth: int, *templates: str) -> str:
        """Picks a template and fills its gaps."""
        text = self._random.choice(templates) if depth > 0 else templates[0]
        head, *gaps = self._random.choice(text.split(";")).split("<:")
        for gap in gaps:
            kind, rest = gap.split(">", 1)
            head += self._fill(depth - 1, *GRAMMAR[kind]) + rest
        return head

    def cases(self, kind: str, count: int) -> Iterator[Case]:
        return (Case("town", self._fill(4, *GRAMMAR[kind])) for _ in range(count))


# `<:kind>` is a gap, and `;` separates choices. Recursion ends at the first entry of each kind.
GRAMMAR = {
    "int": [
        "0;1;2;(-3);7;a.age;size(a.name)",
        "(<:int> + <:int>);(<:int> - <:int>);(<:int> * <:int>);(<:int> / 2);(<:int> % 3)",
        "abs(<:int>);sign(<:int>);size(<:text>);size(<:list>);head(<:list>);toInteger(<:float>)",
        "coalesce(<:int>, <:int>);CASE WHEN <:test> THEN <:int> ELSE <:int> END",
        "reduce(s = 0, x IN <:list> | s + x);indegree(a);outdegree(a, 'K')",
    ],
    "float": [
        "0.5;-2.25;3.0;a.h",
        "(<:float> + <:int>);(<:float> * <:float>);(<:int> / 4.0);toFloat(<:int>)",
        "floor(<:float>);ceil(<:float>);round(<:float>);abs(<:float>)",
    ],
    "text": [
        "'';'n';' A b ';'é';a.name",
        "(<:text> + <:text>);(<:text> + <:int>);toString(<:int>);toString(<:float>)",
        "toUpper(<:text>);toLower(<:text>);trim(<:text>);reverse(<:text>);left(<:text>, 2)",
        "substring(<:text>, 1, 2);replace(<:text>, 'n', '--');typeOf(<:int>)",
    ],
    "list": [
        "[];[3, 1, 3];range(1, 4)",
        "[<:int>, <:int>];(<:list> + <:list>);tail(<:list>);reverse(<:list>);(<:list>)[1..3]",
        "[x IN <:list> WHERE x > 1 | x * 2];list.sort(<:list>);list.dedup(<:list>)",
    ],
    "test": [
        "true;false;a.ok;a.age > 25;a.name < 'C';a.h IS NULL",
        "(<:test> AND <:test>);(<:test> OR <:test>);(<:test> XOR <:test>);(NOT <:test>)",
        "(<:int> < <:float>);(<:int> = <:int>);(<:text> >= <:text>);(<:list> <> <:list>)",
        "(<:int> IN <:list>);(<:text> CONTAINS <:text>);any(x IN <:list> WHERE x = 3)",
    ],
    "expressions": ["MATCH (a:P) RETURN <:int> AS i, <:float> AS f, <:text> AS s, <:test> AS t"],
    "label": [";;:P;:P;:C;:Q; {age: 31}"],
    "type": [";;:K;:K;:IN;:F;:K|IN"],
    "first": ["(a<:label>)-[r<:type>]->(b<:label>);(a<:label>)<-[r<:type>]-(b<:label>)"],
    "second": [
        "MATCH (b)-[s<:type>]->(c<:label>);MATCH (b)<-[s<:type>]-(c);MATCH (b)-[s<:type>]-(c)",
        "OPTIONAL MATCH (b)-[s<:type>]->(c<:label>);OPTIONAL MATCH (c)-[s<:type>]->(b)",
    ],
    "filter": [";WHERE a.age > 25;WHERE b.name <> 'Oslo';WHERE r.w IS NULL;WHERE (b)-[:IN]->()"],
    "patterns": [
        "MATCH <:first> <:filter> <:second> RETURN a, r, b, s, c",
        "MATCH <:first> <:filter> <:second> RETURN b.name, count(r), count(DISTINCT c), sum(s.w)",
        "MATCH <:first> WHERE <:test> RETURN id(r), a.name ORDER BY a.name DESC, id(r) LIMIT 4",
    ],
    "change": [
        "SET a.v = <:int>;SET a.age = <:int>;SET a += {name: <:text>, v: <:float>};SET a:New",
        "REMOVE a.age;REMOVE a:Q;SET a.name = null;SET a = {age: <:int>};DETACH DELETE a",
        "CREATE (a)-[:N {v: <:int>}]->(:New {s: <:text>});MERGE (:C {name: 'Rome'})",
    ],
    "writes": ["MATCH (a:P) WHERE <:test> <:change>"],
}

TOPICS = {"expressions": 400, "patterns": 400, "writes": 200}


def read(topic: str) -> Iterator[Case]:
    return Generator(seed=4).cases(topic, TOPICS[topic])
