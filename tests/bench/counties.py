"""The boundaries that are served: real counties, and larger sets made from them."""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from processes import Failure, run
from shapely.geometry import MultiPolygon

Position = tuple[float, float]  # longitude, latitude
Ring = list[Position]
Polygons = list[list[Ring]]


@dataclass(frozen=True)
class County:
    id: str
    state: str
    name: str
    polygons: Polygons

    @cached_property
    def shape(self) -> MultiPolygon:
        shape = MultiPolygon([(rings[0], rings[1:]) for rings in self.polygons])
        return shape if shape.is_valid else shape.buffer(0)

    @property
    def uri(self) -> str:
        return f"sip:{self.id}@psap.example"

    def with_rings(self, change: Callable[[Ring], Ring]) -> "County":
        return replace(self, polygons=[[change(r) for r in rings] for rings in self.polygons])


def fetch_atlas(folder: Path) -> Path:
    """The Census counties and states of the npm package us-atlas, as layers of one file."""
    atlas = folder / "package/counties-10m.json"
    if not atlas.exists():
        folder.mkdir(exist_ok=True)
        archive = run(["npm", "pack", "--silent", "us-atlas@3.0.1"], cwd=folder).strip()
        run(["tar", "-xzf", archive], cwd=folder)
    return atlas


def read(file: Path, layer: str | None = None) -> list[County]:
    """From anything that GDAL reads, with the Census Bureau's fields or us-atlas's."""
    source = f"/vsizip/{file}" if file.suffix == ".zip" else file
    text = run(
        ["ogr2ogr", "-f", "GeoJSON", "-nlt", "MULTIPOLYGON", "-lco", "COORDINATE_PRECISION=6"]
        + ["/vsistdout/", source, *([layer] if layer else [])]
    )
    counties = [_county(feature) for feature in json.loads(text)["features"] if feature["geometry"]]
    return [county for county in counties if county.shape.area > 1e-6]


def _county(feature: dict[str, Any]) -> County:
    fields = feature["properties"]
    identity = fields.get("GEOID") or fields.get("id")
    name = fields.get("NAMELSAD") or fields.get("NAME") or fields.get("name")
    if not identity or not name:
        raise Failure(f"a feature needs GEOID and NAME, but has only {', '.join(fields)}")
    polygons = [
        [[(lon, lat) for lon, lat, *_ in ring] for ring in rings if len(ring) > 3]
        for rings in feature["geometry"]["coordinates"]
        if len(rings[0]) > 3 and _width(rings[0]) < 180  # GEOS knows nothing of the 180th meridian
    ]
    return County(identity, fields.get("STUSPS") or identity[:2], name, polygons)


def _width(ring: Ring) -> float:
    return max(ring)[0] - min(ring)[0]


def write(counties: Iterable[County], file: Path) -> Path:
    features = [
        {
            "type": "Feature",
            "properties": {"ID": county.id, "STATE": county.state, "NAME": county.name},
            "geometry": {"type": "MultiPolygon", "coordinates": county.polygons},
        }
        for county in counties
    ]
    collection = {"type": "FeatureCollection", "features": features}
    file.write_text(json.dumps(collection, separators=(",", ":")))
    return file


def vertices(counties: Iterable[County]) -> int:
    return sum(len(ring) for county in counties for rings in county.polygons for ring in rings)


def subdivided(ring: Ring, between: Callable[[Position, Position], Ring]) -> Ring:
    """An edge gets the same positions from either end, so that neighbours still meet."""
    result = ring[:1]
    for a, b in zip(ring, ring[1:]):
        result += between(a, b) if a < b else between(b, a)[::-1]
        result.append(b)
    return result


def along(a: Position, b: Position, steps: int, sway: float = 0) -> Ring:
    """The positions that cut an edge into steps, `sway` of its length to each side in turn."""
    (x, y), east, north = a, b[0] - a[0], b[1] - a[1]
    shares = ((i / steps, sway if i % 2 else -sway) for i in range(1, steps))
    return [
        (round(x + on * east - off * north, 7), round(y + on * north + off * east, 7))
        for on, off in shares
    ]


def with_ten_times_the_vertices(counties: list[County]) -> list[County]:
    """Each edge becomes a zigzag of ten, so that no vertex is redundant."""

    def zigzag(a: Position, b: Position) -> Ring:
        return along(a, b, 10, sway=0.002) if math.dist(a, b) > 0 else []

    return [county.with_rings(lambda ring: subdivided(ring, zigzag)) for county in counties]


def with_ten_times_the_boundaries(counties: list[County]) -> list[County]:
    """Ten smaller copies of the country, five by two. The vertices are ten times as many too."""

    def copy(county: County, tile: int) -> County:
        east, north = tile % 5 * 71 - 142, tile // 5 * 60 - 45
        moved = county.with_rings(
            lambda ring: [(round(x / 5.2 + east, 7), round(y / 2 + north, 7)) for x, y in ring]
        )
        return replace(moved, id=f"{county.id}-{tile}", state=f"{county.state}{tile}")

    return [copy(county, tile) for tile in range(10) for county in counties]


def mismatched(first: list[County], second: list[County]) -> list[list[County]]:
    """Every other state from each of two surveys. The second is also moved by about a metre."""
    states = sorted({county.id[:2] for county in first})
    return [
        [county for county in survey if county.id[:2] in states[number::2]]
        for number, survey in enumerate([first, resurveyed(second)])
    ]


def resurveyed(counties: list[County]) -> list[County]:
    """A metre further north: every boundary changes, and no answer that is asked for."""
    return [c.with_rings(lambda ring: [(x, round(y + 1e-5, 7)) for x, y in ring]) for c in counties]
