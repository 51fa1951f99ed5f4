"""Runs benchmark suites and prints their tables. Every goal is a ratio within one run."""

import argparse
import sys
import tempfile
from pathlib import Path

from benches.bench import Bench
from benches.report import machine
from benches.suites import SUITES


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=...", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; all by default")
    parser.add_argument("--nodes", type=int, default=1_000_000, help="the size of the graph")
    parser.add_argument("--seconds", type=float, default=2.0, help="the length of a timed run")
    parser.add_argument("--minutes", type=float, default=20.0, help="the length of the soak")
    parser.add_argument("--only", default="", help="run the rows whose name contains this")
    options = parser.parse_args()
    if unknown := [name for name in options.suites if name not in SUITES]:
        parser.error(f"no such suite: {', '.join(unknown)}")

    print(f"{machine()}; {options.nodes:,} nodes", flush=True)
    with tempfile.TemporaryDirectory(prefix="weft-bench-") as folder:
        bench = Bench(Path(folder), options.nodes, options.seconds, options.minutes, options.only)
        try:
            # In the table's order: requests change the graph that scans compare answers on.
            for name, suite in SUITES.items():
                if name in (options.suites or SUITES):
                    bench.report.begin(name)
                    suite(bench)
        finally:
            bench.close()
    print(f"\n{bench.report.met} goals met, {bench.report.missed} missed")
    return 0


if __name__ == "__main__":
    sys.exit(main())
