"""Reads intended.txt: under each `[category]`, a case and then, indented, what Weft answers."""

from pathlib import Path

CATEGORIES = {"answered", "mended", "redisgraph", "freed", "order", "absent"}


def read() -> dict[str, str]:
    answers: dict[str, str] = {}
    lines = iter((Path(__file__).parent / "intended.txt").read_text().splitlines())
    for line in lines:
        if line.startswith("["):
            assert line[1:-1] in CATEGORIES, f"{line} is not a category"
        elif line and not line.startswith("#"):
            assert line not in answers, f"{line} is listed twice"
            answers[line] = next(lines).strip()
    return answers
