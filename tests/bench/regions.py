"""What trees would announce to a national guide, as a peer guide would pass it on (RFC 6739)."""

import math
import random
from collections import defaultdict
from datetime import datetime, timezone

from counties import County, Position, Ring, along, subdivided
from questions import GML, LOST, SOS
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

STATEWIDE = [f"{SOS}.{name}" for name in ("police", "fire", "ambulance", "poison")]
REGIONAL = [f"{SOS}.{name}" for name in ("mountain", "marine", "gas")]


class States:
    """A tree for each state, with eight services. Three of them cover only half of its counties."""

    def __init__(self, counties: list[County]) -> None:
        by_tree: dict[str, list[County]] = defaultdict(list)
        for county in counties:
            by_tree[self.tree_of(county)].append(county)
        self._regional: dict[str, list[str]] = defaultdict(list)
        choose = random.Random(1).choice
        regions = []
        for tree, members in by_tree.items():
            whole = _boundary(_union(members))
            regions += [_region(tree, service, whole) for service in [SOS, *STATEWIDE]]
            for service in REGIONAL:
                half = _half_around(choose(members), members)
                regions.append(_region(tree, service, _boundary(_union(half))))
                for county in half:
                    self._regional[county.id].append(service)
        self.trees = len(by_tree)
        self.push = _push(regions)

    @staticmethod
    def tree_of(county: County) -> str:
        return f"s{county.state.lower()}.trees.example"

    def offered(self, county: County) -> list[str]:
        return STATEWIDE + self._regional[county.id]


def own_tree(county: County) -> str:
    return f"c{county.id}.trees.example"


def push_of_county_trees(counties: list[County]) -> str:
    return _push([_region(own_tree(county), SOS, _boundary(county.shape)) for county in counties])


def push_of_tree(tree: str, grounds: list[tuple[list[str], BaseGeometry]]) -> str:
    """Each ground comes with the services that cover it."""
    drawn = ((services, _boundary(ground)) for services, ground in grounds)
    return _push([_region(tree, one, boundary) for services, boundary in drawn for one in services])


def _union(counties: list[County]) -> BaseGeometry:
    return unary_union([county.shape for county in counties])


def _half_around(centre: County, counties: list[County]) -> list[County]:
    middle = centre.shape.centroid
    ranked = sorted(counties, key=lambda county: county.shape.centroid.distance(middle))
    return ranked[: (len(counties) + 1) // 2]


def _ring(role: str, ring: Ring) -> str:
    # A GML edge is the shortest line. Below 0.05 degrees that is within a metre of a straight one.
    def between(a: Position, b: Position) -> Ring:
        steps = math.ceil(math.dist(a, b) / 0.05)
        return along(a, b, steps) if steps > 1 else []

    short = subdivided(ring, between)
    positions = " ".join(f"{lat} {lon}" for lon, lat in short)
    return (
        f"<gml:{role}><gml:LinearRing><gml:posList>{positions}</gml:posList>"
        f"</gml:LinearRing></gml:{role}>"
    )


def _boundary(shape: BaseGeometry) -> str:
    polygons = "".join(
        f"<gml:Polygon {GML}>{_ring('exterior', list(part.exterior.coords))}"
        f"{''.join(_ring('interior', list(hole.coords)) for hole in part.interiors)}</gml:Polygon>"
        for part in getattr(shape, "geoms", [shape])
    )
    return f'<serviceBoundary profile="geodetic-2d">{polygons}</serviceBoundary>'


def _region(tree: str, service: str, boundary: str) -> str:
    now = datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")
    return (
        f'<mapping xmlns="{LOST}" source="{tree}" sourceId="{service.rpartition(":")[2]}" '
        f'lastUpdated="{now}" expires="NO-EXPIRATION"><service>{service}</service>'
        f"{boundary}</mapping>"
    )


def _push(regions: list[str]) -> str:
    namespace = "urn:ietf:params:xml:ns:lostsync1"
    return f'<pushMappings xmlns="{namespace}">{"".join(regions)}</pushMappings>'
