"""LoST requests, each with the answer that GEOS or brute force gives."""

import math
import random
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy
from counties import County
from shapely.affinity import scale
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry
from shapely.strtree import STRtree

LOCATIONS = 5000
SOS = "urn:service:sos"
HOSPITAL = "urn:service:health.hospital"
LOST = "urn:ietf:params:xml:ns:lost1"
GML = 'xmlns:gml="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326"'
METRES_PER_DEGREE = 111_200
# Degrees, some metres. A node may read a long edge up to a metre away from where GEOS does.
MARGIN = 1e-4


@dataclass(frozen=True)
class Question:
    body: str
    expected: str  # as `gist` puts it


@dataclass(frozen=True)
class Caller:
    at: Point
    county: County


def gist(reply: str) -> str:
    """The URIs of a reply, its redirect's target, or its services if it has a list boundary."""
    if listed := re.search("<serviceList>(.*)</serviceList>.*serviceListKey=", reply):
        return " ".join(sorted(listed[1].split()))
    found = re.findall("<uri>(.*?)</uri>", reply) or re.findall(' target="(.*?)"', reply)
    return " ".join(sorted(found))


class Oracle:
    """Draws locations, in a small county as often as in a large one, and asks GEOS about them."""

    def __init__(self, counties: list[County]) -> None:
        self.counties = counties
        self.random = random.Random(1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that Shapely 2 has another interface
            self._tree = STRtree([county.shape for county in counties])
        self.callers = [self.caller(MARGIN) for _ in range(LOCATIONS)]

    def touching(self, shape: BaseGeometry) -> list[County]:
        near = (self.counties[number] for number in self._tree.query_items(shape))
        return [county for county in near if county.shape.intersects(shape)]

    def caller(self, margin: float) -> Caller:
        """At least `margin` degrees from any border."""
        while True:
            county = self.random.choice(self.counties)
            lons, lats = zip(*max(county.polygons, key=lambda rings: len(rings[0]))[0])
            at = self._point(min(lons), min(lats), max(lons), max(lats))
            disc = at.buffer(margin, 2)
            if county.shape.contains(disc) and len(self.touching(disc)) == 1:
                return Caller(at, county)

    def _point(self, west: float, south: float, east: float, north: float) -> Point:
        uniform = self.random.uniform
        return Point(round(uniform(west, east), 6), round(uniform(south, north), 6))

    def circle(self, metres: float, across_border: bool) -> Caller:
        """A circle's centre, and the county that clearly has most of it."""
        radius = metres / METRES_PER_DEGREE
        while True:
            if across_border:
                ring = self.random.choice(self.random.choice(self.counties).polygons)[0]
                lon, lat = self.random.choice(ring)
                at = self._point(lon - radius, lat - radius, lon + radius, lat + radius)
            else:
                at = self.caller(MARGIN).at
            disc = scale(at.buffer(radius), xfact=1 / math.cos(math.radians(at.y)))
            counties = self.touching(disc)
            if not across_border and len(counties) == 1:
                return Caller(at, counties[0])
            if across_border and len(counties) > 1:
                shares = [county.shape.intersection(disc).area / disc.area for county in counties]
                second, best = sorted(shares)[-2:]
                if best - second > 0.02 and second > 0.01:
                    return Caller(at, counties[shares.index(best)])


def _request(root: str, location: str, service: str, attributes: str, extra: str = "") -> str:
    profile = "civic" if location.startswith("<civic") else "geodetic-2d"
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><{root} xmlns="{LOST}" {attributes}>'
        f'<location id="caller" profile="{profile}">{location}</location>'
        f"<service>{service}</service>{extra}</{root}>"
    )


def _find(location: str, service: str = SOS, recursive: bool = False, extra: str = "") -> str:
    attributes = f'serviceBoundary="reference" recursive="{str(recursive).lower()}"'
    return _request("findService", location, service, attributes, extra)


def _point(at: Point) -> str:
    return f"<gml:Point {GML}><gml:pos>{at.y} {at.x}</gml:pos></gml:Point>"


def points(callers: Iterable[Caller], recursive: bool = False) -> list[Question]:
    return [Question(_find(_point(c.at), recursive=recursive), c.county.uri) for c in callers]


def redirects(callers: Iterable[Caller], tree_of: Callable[[County], str]) -> list[Question]:
    return [Question(_find(_point(caller.at)), tree_of(caller.county)) for caller in callers]


def service_lists(
    callers: Iterable[Caller], offered: Callable[[County], list[str]]
) -> list[Question]:
    boundary = f'<slb:serviceListBoundaryRequest xmlns:slb="{LOST}:slb" type="reference"/>'
    return [
        Question(
            _request("listServicesByLocation", _point(c.at), SOS, 'recursive="false"', boundary),
            " ".join(sorted(offered(c.county))),
        )
        for c in callers
    ]


def addresses(oracle: Oracle) -> list[Question]:
    """Street addresses of eight elements, which the county's civic boundary routes."""
    names = Counter((county.state, county.name.lower()) for county in oracle.counties)
    questions = []
    for number, caller in enumerate(oracle.callers):
        county = caller.county
        address = (
            '<civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">'
            f"<country>US</country><A1>{county.state}</A1><A2>{escape(county.name)}</A2>"
            f"<A3>Springfield</A3><RD>Main</RD><STS>Street</STS><HNO>{number + 1}</HNO>"
            f"<PC>{10000 + number}</PC></civicAddress>"
        )
        if names[county.state, county.name.lower()] == 1:
            questions.append(Question(_find(address), county.uri))
    return questions


def circles(oracle: Oracle) -> list[Question]:
    """With a radius of 1 km. Every fifth lies across a border."""
    questions = []
    for number in range(LOCATIONS):
        caller = oracle.circle(1000, across_border=number % 5 == 0)
        circle = (
            f'<gs:Circle xmlns:gs="http://www.opengis.net/pidflo/1.0" {GML}>'
            f"<gml:pos>{caller.at.y} {caller.at.x}</gml:pos>"
            '<gs:radius uom="urn:ogc:def:uom:EPSG::9001">1000</gs:radius></gs:Circle>'
        )
        questions.append(Question(_find(circle), caller.county.uri))
    return questions


def five_nearest(callers: list[Caller], places: list[Point]) -> list[Question]:
    """By brute force on a sphere, so only where the sixth is clearly further than the fifth."""

    limit = '<ext:limit xmlns:ext="urn:ietf:params:xml:ns:lost-ext">5</ext:limit>'
    towards = _directions(places)
    questions = []
    for caller, direction in zip(callers, _directions([caller.at for caller in callers])):
        squared_chords = 2 - 2 * (towards @ direction)
        nearest = numpy.argpartition(squared_chords, (4, 5))[:6]
        if squared_chords[nearest[5]] > 1.02 * squared_chords[nearest[4]]:
            uris = " ".join(sorted(f"sip:{number}@hospital.example" for number in nearest[:5]))
            questions.append(Question(_find(_point(caller.at), HOSPITAL, extra=limit), uris))
    return questions


def _directions(positions: list[Point]) -> numpy.ndarray:
    lon, lat = numpy.radians([at.coords[0] for at in positions]).T
    across = numpy.cos(lat)
    return numpy.column_stack([across * numpy.cos(lon), across * numpy.sin(lon), numpy.sin(lat)])
