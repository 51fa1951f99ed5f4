"""Reads cases/*.txt.

A line is a case, and starts from the graph named by the latest `@graph` line. ` && ` separates the
steps of a case. `<<a;b>>` makes a case of each choice. A step is a query, or a command after `!`,
in which KEY stands for the graph.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent / "cases"

GRAPHS = {
    "empty": "RETURN 1",
    # It has a cycle, parallel relationships, a loop, a lone node, and nodes of 0 to 2 labels.
    "town": """
        CREATE (a:P {name: 'Ann', age: 31, tags: ['x', 'y']}), (b:P {name: 'Bo', age: 25, h: 1.5}),
            (c:P:Q {name: 'Cy', age: 31, ok: true}), (d:P {name: 'Di'}), (o:C {name: 'Oslo'}),
            (k:C {name: 'Kiel'}), (:Z {n: 0}), (u {n: 1}),
            (a)-[:K {w: 1}]->(b), (b)-[:K {w: 2}]->(c), (c)-[:K {w: 3}]->(a), (a)-[:K]->(d),
            (a)-[:IN]->(o), (b)-[:IN]->(o), (c)-[:IN {w: 1.5}]->(k),
            (o)-[:F {w: 7}]->(k), (o)-[:F {w: 8}]->(k), (u)-[:L]->(u)
    """,
    "library": """
        CREATE (:B {n: 1, title: 'red fox', body: 'It hunts by night', v: vecf32([1, 0])}),
            (:B {n: 2, title: 'grey owl', body: 'The owl runs no risk', v: vecf32([0, 2])}),
            (:B {n: 3, title: 'Red owl hunting', body: 'fox, red', v: vecf32([3, 4])}),
            (:B {n: 4, title: 'snake_case 42'}), (:C {n: 5, title: 'fox', v: vecf32([3, 1])})
    """,
}


@dataclass(frozen=True)
class Case:
    graph: str
    text: str

    @property
    def steps(self) -> list[str]:
        return self.text.split(" && ")


def read(topic: str) -> Iterator[Case]:
    graph = "empty"
    for line in (FOLDER / f"{topic}.txt").read_text().splitlines():
        if line.startswith("@"):
            graph = line[1:]
        elif line and not line.startswith("#"):
            parts = re.split(r"<<(.*?)>>(?!>)", line)
            choices = [part.split(";") if at % 2 else [part] for at, part in enumerate(parts)]
            yield from (Case(graph, "".join(chosen)) for chosen in itertools.product(*choices))


def topics() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.txt"))
