"""The rows that a program of its own measures."""

import json
import re
import sys
from pathlib import Path
from statistics import median

import counties
from processes import SERVER_CORE, run
from report import Figure
from stage import Stage


def _against_geos(stage: Stage, work: str, file: Path, repeats: int) -> Figure:
    options = [f"--benchmark_repetitions={repeats}", "--benchmark_enable_random_interleaving"]
    options += ["--benchmark_filter=^point/", "--benchmark_min_time=0.2", "--benchmark_format=json"]
    output = run([stage.build / "testbin/point_lookup", file, *options], SERVER_CORE)
    ours, theirs = (
        [one["cpu_time"] for one in json.loads(output)["benchmarks"] if one["name"] == name]
        for name in ("point/waymark", "point/geos")
    )
    ratios = [other / one for one, other in zip(ours, theirs)]
    detail = f"{median(ours):,.0f} ns to {median(theirs):,.0f} ns"
    return Figure(f"Lookup alone, to GEOS: {work}", ratios, "times", at_least=1, detail=detail)


def lookup(stage: Stage, repeats: int) -> list[Figure]:
    state = max(stage.read("states"), key=lambda each: counties.vertices([each]))
    file = counties.write([state], stage.folder / "state.geojson")
    name = f"{state.name}, {counties.vertices([state]):,} vertices"
    return [
        _against_geos(stage, "counties", stage.country.file, repeats),
        _against_geos(stage, name, file, repeats),
    ]


def notifier(stage: Stage, _repeats: int) -> list[Figure]:
    """Once only, as making the subscriptions takes long."""
    script = Path(__file__).with_name("notifier_load.py")
    output = run([sys.executable, script, "--program", stage.build / "bin/waymark-notifier"])
    (share,) = re.findall(r"([\d.]+)% of one core", output)
    (megabytes,) = re.findall(r"(\d+) MiB at most", output)
    work = "Notifier: 10,000 subscriptions, 1,000 publications a second"
    return [Figure(work, [float(share)], "% of a core", at_most=100, detail=f"{megabytes} MiB")]


ROWS = {"lookup": lookup, "notifier": notifier}
