"""The rows that a C++ benchmark measures."""

import json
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


ROWS = {"lookup": lookup}
