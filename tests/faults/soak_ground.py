"""Three states whose borders do not match, and what GEOS says of places on their ground."""
import math
import random
from typing import Any, NamedTuple

from shapely import affinity, geometry, ops
from shapely.geometry.base import BaseGeometry

import counties

# Each state is moved by so many degrees north and east, which opens gaps and overlaps of up to
# about 300 m along every state line.
SHIFTS = {"MD": (0.0010, -0.0016), "VA": (0.0, 0.0), "WV": (-0.0012, -0.0014)}

METRES_NORTH = 111_000
METRES_EAST = METRES_NORTH * math.cos(math.radians(38.5))
NEARBY_METRES = 2500  # a little more than the widest gap that a node fills


class County(NamedTuple):
    state: str
    geoid: str
    name: str
    feature: dict[str, Any]
    ground: BaseGeometry  # in metres


class Spot(NamedTuple):
    lat: float
    lon: float
    kind: str  # "inland", "overlap" or "gap"
    county: County  # whose calls it is
    holders: tuple[County, ...]
    nearby: tuple[County, ...]

    def __repr__(self) -> str:
        return f"{self.kind} {self.lat},{self.lon} of {self.county.state} {self.county.geoid}"


def _moved(feature: dict[str, Any]) -> County:
    about = feature["properties"]
    north, east = SHIFTS[about["STATE"]]
    shape = affinity.translate(geometry.shape(feature["geometry"]), east, north)
    return County(about["STATE"], about["GEOID"], about["NAME"],
                  feature | {"geometry": geometry.mapping(shape)},
                  affinity.scale(shape, METRES_EAST, METRES_NORTH, origin=(0, 0)).buffer(0))


COUNTIES = [_moved(feature) for feature in counties.FEATURES]
_BOXES = [county.ground.bounds for county in COUNTIES]
STATES = {code: ops.unary_union([county.ground for county in COUNTIES if county.state == code])
          for code in SHIFTS}


def outline(code: str) -> dict[str, Any]:
    """Of a state, as GeoJSON."""
    return geometry.mapping(
        affinity.scale(STATES[code], 1 / METRES_EAST, 1 / METRES_NORTH, origin=(0, 0)))


def is_far_from(spot: Spot, code: str) -> bool:
    place = geometry.Point(spot.lon * METRES_EAST, spot.lat * METRES_NORTH)
    return STATES[code].distance(place) > 30_000


def _point_in(area: BaseGeometry, chance: random.Random) -> geometry.Point:
    west, south, east, north = area.bounds
    while True:
        point = geometry.Point(chance.uniform(west, east), chance.uniform(south, north))
        if area.contains(point):
            return point


def _around(shape: BaseGeometry) -> list[County]:
    west, south, east, north = shape.bounds
    return [county for county, box in zip(COUNTIES, _BOXES)
            if max(box[0] - east, box[1] - north, west - box[2], south - box[3]) < NEARBY_METRES]


def _spot_at(point: geometry.Point) -> Spot | None:
    """None where a few metres could change whose call it is."""
    distances = sorted(((county.ground.distance(point), county) for county in _around(point)),
                       key=lambda pair: pair[0])
    nearby = tuple(county for metres, county in distances if metres < NEARBY_METRES)
    if any(county.ground.boundary.distance(point) < 10 for county in nearby):
        return None
    holders = tuple(county for metres, county in distances if metres == 0)
    if holders:
        kind = "overlap" if len(holders) > 1 else "inland"
        county = min(holders, key=lambda one: STATES[one.state].area)
    elif len(distances) > 1 and distances[1][0] > 1.3 * distances[0][0] + 10:
        kind, county = "gap", distances[0][1]
    else:
        return None
    lat, lon = round(point.y / METRES_NORTH, 7), round(point.x / METRES_EAST, 7)
    return Spot(lat, lon, kind, county, holders, nearby)


def inland_spots(chance: random.Random, per_county: int) -> list[list[Spot]]:
    """For each county, places over 200 m from its border and from every other state."""
    found = []
    for county in COUNTIES:
        inner = county.ground.buffer(-250, 2)
        for other in _around(county.ground):
            if other.state != county.state:
                inner = inner.difference(other.ground.buffer(250, 2))
        if inner.area > 10_000:
            spots = [_spot_at(_point_in(inner, chance)) for _ in range(per_county)]
            found.append([spot for spot in spots if spot])
    return found


def border_spots(chance: random.Random, of_each_kind: int) -> list[Spot]:
    """Places that two states hold, and places between two that neither holds."""
    covered = ops.unary_union(list(STATES.values()))
    narrow = covered.buffer(500, 4).buffer(-500, 4).difference(covered)
    first, second, third = STATES.values()
    pairs = (first, second), (first, third), (second, third)
    lines = [a.boundary.intersection(b.buffer(400, 2)) for a, b in pairs]
    found: dict[str, list[Spot]] = {"overlap": [], "gap": []}
    while min(map(len, found.values())) < of_each_kind:
        on_line = chance.choice(lines).interpolate(chance.random(), normalized=True)
        point = _point_in(on_line.buffer(150), chance)
        spot = _spot_at(point)
        if spot and (spot.kind == "overlap" or (spot.kind == "gap" and narrow.contains(point))):
            found[spot.kind].append(spot)
    return [spot for spots in found.values() for spot in spots[:of_each_kind]]
