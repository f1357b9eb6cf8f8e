"""Ratios of request rates, each per second of its server's CPU time."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from generators import Sample
from loads import LOADS, profiled
from report import Figure, progress
from stage import Stage


@dataclass(frozen=True)
class Ratio:
    work: str
    load: str
    baseline: str
    target: float | None


ROWS = {
    "point": Ratio("Point, HTTP/1.1, to nginx", "point", "nginx", 0.9),
    "unpinned": Ratio("The same, unpinned", "point-unpinned", "nginx-unpinned", 0.9),
    "tls": Ratio("Point, HTTP/1.1 and TLS, to nginx", "point-tls", "nginx-tls", 0.8),
    "h2": Ratio("Point, HTTP/2, to nginx", "point-h2", "nginx-h2", 3.0),
    "h2-tls": Ratio("Point, HTTP/2 and TLS, to nginx", "point-h2-tls", "nginx-h2-tls", 1.0),
    "h2load": Ratio("One point, HTTP/2 by h2load, to nginx", "point-h2load", "nginx-h2load", 1.0),
    "handshake": Ratio(
        "A new TLS connection for each call, to nginx", "handshake", "nginx-handshake", 1.0
    ),
    "mutual": Ratio("The same with a client certificate", "mutual", "nginx-mutual", 1.0),
    "postgis": Ratio("Point, HTTP/1.1, to PostGIS's bare query", "point", "postgis", 3),
    "redirect": Ratio("Guide redirect, to point", "redirect", "point", 0.7),
    "civic": Ratio("Civic address, to point", "civic", "point", 0.7),
    "cached": Ratio("Cached recursion, to point", "cached", "point", 0.7),
    "list": Ratio("Service list with boundary reference, to point", "list", "point", 0.7),
    "nearest": Ratio("5 nearest, to point", "nearest", "point", 0.7),
    "circle": Ratio("Circle of 1 km, to point", "circle", "point", 0.5),
    "uncached": Ratio("Uncached recursion at the guide, to point", "uncached", "point", 0.3),
    "cached-borders": Ratio(
        "Cached recursion on mismatched borders, to point", "cached-borders", "point", 0.85
    ),
    "uncached-borders": Ratio(
        "Uncached recursion on mismatched borders, to point", "uncached-borders", "point", 0.45
    ),
    "vertices": Ratio("Ten times the vertices, to point", "vertices", "point", 0.8),
    "boundaries": Ratio("Ten times the boundaries, to point", "boundaries", "point", 0.8),
    "threads": Ratio("Two threads, to one", "threads", "point", None),
    "trees": Ratio("Redirect with a tree for each county, to point", "trees", "point", None),
}


def measure(
    stage: Stage, rows: list[Ratio], repeats: int, seconds: int, profiles: Path | None
) -> list[Figure]:
    """A ratio is always of two samples taken one straight after the other, as hosts drift."""
    wanted = {name for row in rows for name in (row.load, row.baseline)}
    loads = {}
    for name in filter(wanted.__contains__, LOADS):
        progress(f"preparing and checking {name}")
        loads[name] = LOADS[name](stage)

    def sample(name: str) -> Sample:
        load = loads[name]
        with profiled(load.server, profiles / f"{name}.perf") if profiles else nullcontext():
            return load.sample(seconds)

    ours: dict[Ratio, list[Sample]] = {row: [] for row in rows}
    theirs: dict[Ratio, list[Sample]] = {row: [] for row in rows}
    for number in range(repeats if rows else 0):
        progress(f"round {number + 1} of {repeats}")
        for row in rows:
            ours[row].append(sample(row.load))
            theirs[row].append(sample(row.baseline))
    return [_figure(row, ours[row], theirs[row]) for row in rows]


def _figure(row: Ratio, ours: list[Sample], theirs: list[Sample]) -> Figure:
    ratios = [one.rate / other.rate for one, other in zip(ours, theirs)]
    detail = f"{_rate(ours)} to {_rate(theirs)}"
    return Figure(row.work, ratios, at_least=row.target, detail=detail)


def _rate(samples: list[Sample]) -> str:
    rate, busy = median(s.rate for s in samples), median(s.cpu / s.wall for s in samples)
    return f"{float(f'{rate:.3g}'):,.0f} ({busy:.0%})"
