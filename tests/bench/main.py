"""Measures Waymark beside nginx, PostGIS and GEOS, and prints Markdown tables.

Exits 1 if an answer is wrong or a row cannot be measured. A missed target is only reported.
"""

import argparse
import os
import re
import signal
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "harness"))

import budgets
import counties
import impact
import log_events
import national
import programs
import rates
from processes import ALL_CORES, Failure
from report import print_table, progress
from stage import Stage

OTHER_ROWS = budgets.ROWS | impact.ROWS | log_events.ROWS | programs.ROWS | national.ROWS
ALL_ROWS = [*rates.ROWS, *OTHER_ROWS]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"{', '.join(ALL_ROWS)} (default: not national*)")
    add("--build", type=Path, required=True, help=argparse.SUPPRESS)
    add("--counties", type=Path, metavar="FILE", help="Census counties (default: from us-atlas)")
    add("--states", type=Path, metavar="FILE", help="Census states, for the most detailed of them")
    add("--repeats", type=int, default=5, metavar="N", help="of each measurement (default: 5)")
    add("--seconds", type=int, default=1, metavar="N", help="of load in each (default: 1)")
    add("--vertices", type=int, default=10**7, metavar="N", help="of national (default: 10000000)")
    add("--profile", type=Path, metavar="DIR", help="record each server under load with perf")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ALL_ROWS):
        parser.error(f"no row {', '.join(unknown)}; choose from {', '.join(ALL_ROWS)}")
    if min(options.repeats, options.seconds) < 1:
        parser.error("--repeats and --seconds must be 1 or more")
    options.rows = options.rows or [row for row in ALL_ROWS if row not in national.ROWS]
    return options


def describe(stage: Stage) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    boundaries = stage.country.counties
    return (
        f"{model[1] if model else os.uname().machine}, {len(ALL_CORES)} cores, "
        f"load average {os.getloadavg()[0]:.1f} at the start. "
        f"{len(boundaries):,} counties with {counties.vertices(boundaries):,} vertices."
    )


def measure(options: argparse.Namespace) -> None:
    if options.profile:
        options.profile.mkdir(parents=True, exist_ok=True)
    with Stage(options.build, options.counties, options.states, options.vertices) as stage:
        print(describe(stage))
        ratios = [row for name, row in rates.ROWS.items() if name in options.rows]
        figures = rates.measure(stage, ratios, options.repeats, options.seconds, options.profile)
        print_table("Ratio of rates", "Requests per CPU second (server busy)", figures)
        others = (row for name, row in OTHER_ROWS.items() if name in options.rows)
        figures = (figure for row in others for figure in row(stage, options.repeats))
        print_table("Work", "Detail", figures)
        progress("done")


if __name__ == "__main__":
    # Leaving by an exception stops the servers and removes their folders.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        measure(parse_options())
    except Failure as failure:
        sys.exit(f"scripts/bench: {failure}")
