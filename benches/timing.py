"""Clocks."""

import statistics
import time
from collections.abc import Callable


def once(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median(work: Callable[[], object], seconds: float) -> float:
    """The median time of as many runs as fit in `seconds`, but at least 3 and at most 1,000."""
    times: list[float] = []
    while len(times) < 3 or (sum(times) < seconds and len(times) < 1000):
        times.append(once(work))
    return statistics.median(times)
