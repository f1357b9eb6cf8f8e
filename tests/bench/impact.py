"""What it costs to learn the impact of an import."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import counties
from budgets import cpu_with_children
from counties import County
from node import Node
from processes import Failure, run
from questions import SOS
from report import Figure
from shapely.geometry import Point, box, mapping
from stage import Country, Stage

HOUSES_PER_STREET = 1000  # and one street for each of the 5,000 callers


def _halved(county: County) -> County:
    west, south, east, north = county.shape.bounds
    half = county.shape.intersection(box(west, south, (west + east) / 2, north))
    parts = [mapping(part)["coordinates"] for part in getattr(half, "geoms", [half]) if part.area]
    return replace(county, polygons=[[list(ring) for ring in rings] for rings in parts])


def _houses(start: Point) -> Iterator[tuple[float, float]]:
    return ((round(start.x + n * 1e-5, 7), round(start.y, 7)) for n in range(HOUSES_PER_STREET))


def _write_addresses(country: Country, file: Path) -> Path:
    with open(file, "w") as out:
        out.write("longitude,latitude,state,county,street,number\n")
        for street, caller in enumerate(country.oracle.callers):
            place = f"{caller.county.state},{caller.county.name},Road {street}"
            houses = enumerate(_houses(caller.at), 1)
            out.writelines(f"{lon},{lat},{place},{number}\n" for number, (lon, lat) in houses)
    return file


def _houses_lost(country: Country, old: County, new: County) -> int:
    """By GEOS."""
    ground = old.shape.difference(new.shape)
    starts = (caller.at for caller in country.oracle.callers)
    near = [start for start in starts if start.distance(ground) < HOUSES_PER_STREET * 1e-5]
    return sum(ground.contains(Point(house)) for start in near for house in _houses(start))


def _dry_runs(tree: Node, file: Path, repeats: int) -> tuple[list[float], dict[str, Any]]:
    """The CPU seconds of each, and the impact."""
    seconds = []
    for _ in range(repeats):
        before = cpu_with_children(tree)
        report = json.loads(run([*tree.import_command(file), "--dry-run", "--json"]))
        seconds.append(cpu_with_children(tree) - before)
    return seconds, report["impact"][SOS]


def impact(stage: Stage, repeats: int) -> Iterator[Figure]:
    country = stage.country
    tree = stage.tree_of(country, "impact")
    callers = [caller.county for caller in country.oracle.callers]
    old, new = next((c, h) for c in callers if _houses_lost(country, c, h := _halved(c)))
    edited = (new if county.id == old.id else county for county in country.counties)
    file = counties.write(edited, stage.folder / "halved.geojson")

    seconds, found = _dry_runs(tree, file, repeats)
    if not found["lost_m2"] or [move["old_uri"] for move in found["moves"]] != [old.uri]:
        raise Failure(f"half of {old.name} is gone, but the impact is {found}")
    yield Figure("Impact of one changed county", seconds, "CPU s", at_most=3)

    moved = counties.write(counties.resurveyed(country.counties), stage.folder / "moved.geojson")
    seconds, found = _dry_runs(tree, moved, repeats)
    detail = f"{found['move_count']:,} moves"
    yield Figure("Impact of moving every county by a metre", seconds, "CPU s", detail=detail)

    addresses = _write_addresses(country, stage.folder / "addresses.csv")
    civic = "country=US,A1={state},A2={county},RD={street},HNO={number}"
    run(tree.command("import", addresses, "--kind", "addresses", "--civic", civic))
    before = tree.server.cpu_seconds()
    tree.settle()
    seconds = [tree.server.cpu_seconds() - before]
    yield Figure("Findings on five million addresses", seconds, "CPU s")

    seconds, found = _dry_runs(tree, file, repeats)
    if found["addresses_lost"] != (lost := _houses_lost(country, old, new)):
        raise Failure(f"{lost} addresses lose coverage, but the impact is {found}")
    work = "Impact of one changed county, with five million addresses"
    yield Figure(work, seconds, "CPU s", at_most=30, detail=f"{lost:,} addresses lost")
    tree.stop()


ROWS = {"impact": impact}
