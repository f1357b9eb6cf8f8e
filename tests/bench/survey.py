"""A country at survey resolution: real county lines, with invented detail along every edge."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy
from counties import County, Position, Ring, vertices
from osgeo import ogr, osr
from questions import METRES_PER_DEGREE, SOS
from regions import REGIONAL, STATEWIDE
from shapely.geometry import LinearRing, MultiPolygon
from shapely.geometry.base import BaseGeometry

METRE = 1 / METRES_PER_DEGREE

# A line strays sideways as a random walk does: by 22 m over 100 m, and by 71 m over 1 km. So a
# finer survey draws the same kind of line, and no vertex is redundant.
ROUGHNESS = 5 * METRE

# Near its ends an edge keeps within this slope, so that it seldom crosses the next one.
STEEPEST = 0.25


@dataclass(frozen=True)
class District:
    """A county as one state's survey draws it."""

    id: str
    shape: BaseGeometry
    services: list[str]

    @property
    def state(self) -> str:
        return self.id[:2]

    @property
    def uri(self) -> str:
        return f"sip:{self.id}@psap.example"


class Surveyor:
    """Draws one state. Its counties share their edges exactly, and no other state shares them."""

    def __init__(self, state: str, spacing: float) -> None:
        self._random = numpy.random.default_rng(int(state))
        self._spacing = spacing
        self._shift = self._random.uniform(-METRE, METRE, 2)
        self._edges: dict[tuple[Position, Position], numpy.ndarray] = {}

    def _between(self, a: Position, b: Position) -> numpy.ndarray:
        if a > b:
            return self._between(b, a)[::-1]
        if (a, b) not in self._edges:
            length = math.dist(a, b)
            steps = max(1, int(length / self._spacing + self._random.random()))
            along = numpy.linspace(0, 1, steps + 1)
            walk = self._random.normal(0, math.sqrt(ROUGHNESS * length / steps), steps + 1).cumsum()
            walk -= walk[0] + along * (walk[-1] - walk[0])
            room = STEEPEST * length * numpy.minimum(along, 1 - along)[1:-1]
            aside = room * numpy.tanh(walk[1:-1] / room) / length
            east, north = b[0] - a[0], b[1] - a[1]
            inner = a + numpy.outer(along[1:-1], (east, north)) + numpy.outer(aside, (-north, east))
            self._edges[a, b] = numpy.vstack([a, inner, b])
        return self._edges[a, b]

    def _ring(self, ring: Ring) -> numpy.ndarray:
        edges = [self._between(a, b)[1:] for a, b in zip(ring, ring[1:]) if a != b]
        return (numpy.vstack([ring[0], *edges]) + self._shift).round(7).clip(-180, 180)

    def draw(self, county: County) -> BaseGeometry:
        parts = [[self._ring(ring) for ring in part] for part in county.polygons]
        shape = MultiPolygon([(part[0], part[1:]) for part in parts])
        return shape if shape.is_valid else shape.buffer(0)


def _spacing(counties: list[County], wanted: int) -> float:
    """Degrees between vertices, for about so many in all. No vertex of the source is dropped."""
    if wanted <= vertices(counties):
        return math.inf
    lines = (ring for county in counties for part in county.polygons for ring in part)
    lengths = numpy.array([math.dist(a, b) for ring in lines for a, b in zip(ring, ring[1:])])
    spacing = lengths.sum() / wanted
    for _ in range(20):
        spacing *= numpy.maximum(1, lengths / spacing).sum() / wanted
    return float(spacing)


def surveyed(counties: list[County], wanted: int) -> dict[str, list[District]]:
    """By state. Five services cover all of a state, and three others each cover half of it."""
    spacing, choose = _spacing(counties, wanted), random.Random(1).choice
    by_state = defaultdict(list)
    for county in counties:
        by_state[county.id[:2]].append(county)
    land = {}
    for state, members in sorted(by_state.items()):
        surveyor = Surveyor(state, spacing)
        land[state] = [District(c.id, surveyor.draw(c), [SOS, *STATEWIDE]) for c in members]
        centres = {county.id: county.shape.centroid for county in members}
        for service in REGIONAL:
            middle = centres[choose(members).id]
            ranked = sorted(land[state], key=lambda one: centres[one.id].distance(middle))
            for district in ranked[: (len(ranked) + 1) // 2]:
                district.services.append(service)
    return land


def rings(shape: BaseGeometry) -> list[LinearRing]:
    parts = getattr(shape, "geoms", [shape])
    return [ring for part in parts for ring in (part.exterior, *part.interiors)]


def vertex_count(shape: BaseGeometry) -> int:
    return sum(len(ring.coords) for ring in rings(shape))


def write(districts: Iterable[District], file: Path) -> Path:
    """As FlatGeobuf, with a feature for each service of each district."""
    system = osr.SpatialReference()
    system.ImportFromEPSG(4326)
    file.unlink(missing_ok=True)
    source = ogr.GetDriverByName("FlatGeobuf").CreateDataSource(str(file))
    layer = source.CreateLayer("districts", system, ogr.wkbMultiPolygon, ["SPATIAL_INDEX=NO"])
    for name in ("ID", "SERVICE"):
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTString))
    for district in districts:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.ForceToMultiPolygon(ogr.CreateGeometryFromWkb(district.shape.wkb)))
        feature["ID"] = district.id
        for service in district.services:
            feature["SERVICE"] = service
            layer.CreateFeature(feature)
    return file
