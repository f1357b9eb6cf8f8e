"""Measures routing along state lines, in a forest of 49 real nodes drawn from three sources.

Every other state has the counties of --counties, and the rest those of the npm package us-atlas.
Each state is shifted by up to 1.5 m, and its authority is its outline in --states.
"""

import argparse
import json
import math
import random
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

TESTS = Path(__file__).resolve().parents[1]
sys.path += [str(TESTS / "harness"), str(TESTS / "faults")]

import counties  # noqa: E402
import lost  # noqa: E402
from forest import BIN, Forest, Node  # noqa: E402
from processes import eventually  # noqa: E402
from shapely.affinity import translate  # noqa: E402
from shapely.geometry import Point, Polygon, mapping  # noqa: E402
from shapely.geometry.base import BaseGeometry  # noqa: E402
from shapely.ops import unary_union  # noqa: E402

METRE = 1 / 111_200
OVERSEAS = {"02", "15", "60", "66", "69", "72", "78"}
VIRGINIA, MARYLAND = "51", "24"
LIST_REQUEST = '<serviceListBoundaryRequest xmlns="urn:ietf:params:xml:ns:lost1:slb" type="value"/>'
GML = "{http://www.opengis.net/gml}"
Areas = dict[str, BaseGeometry]


def at(spot: Point) -> str:
    return str(lost.point(spot.y, spot.x))


def area_in(reply: lost.Reply) -> BaseGeometry:
    def ring(element: Any) -> list[tuple[float, float]]:
        numbers = [float(word) for word in "".join(element.itertext()).split()]
        return list(zip(numbers[1::2], numbers[::2]))

    return unary_union([
        Polygon(ring(part[0]), [ring(hole) for hole in part.findall(GML + "interior")])
        for part in reply.root.iter(GML + "Polygon")
    ])


def draw_states(options: argparse.Namespace, chance: random.Random) -> dict[str, Areas]:
    atlas = counties.fetch_atlas(BIN.parent / "us-atlas")
    sources = [counties.read(options.counties), counties.read(atlas, "counties")]
    land = {}
    for number, state in enumerate(sorted({c.id[:2] for c in sources[0]} - OVERSEAS)):
        away, bearing = chance.uniform(0, 1.5) * METRE, chance.uniform(0, math.tau)
        land[state] = {
            county.id: translate(county.shape, away * math.cos(bearing), away * math.sin(bearing))
            for county in sources[number % 2] if county.id[:2] == state
        }
    return land


class Nation:
    def __init__(self, forest: Forest, land: dict[str, Areas], outlines: Areas) -> None:
        self.forest, self.land = forest, land
        self.guide = forest.node("us.example", "guide")
        self.resolver = forest.node("edge.example", "resolver")
        self.resolver.knows(self.guide.name, self.guide.url, relation="parent")
        self.trees = {state: forest.node(f"s{state}.example", "tree") for state in land}
        for state, tree in self.trees.items():
            self.guide.knows(tree.name, tree.url, relation="child")
            outline = self.write(f"outline-{state}", {state: outlines[state]})
            self.guide.trusts(tree.name, region=str(outline), civic=["country=US"])
            tree.knows(self.guide.name, self.guide.url, relation="parent")
        for node in forest.nodes:
            node.start()
        for state in land:
            self.load(state, land[state])
            self.load(state, land[state], lost.SOS + ".fire")
        self.settle()

    def write(self, name: str, areas: Areas) -> Path:
        features = [{"type": "Feature", "properties": {"ID": key}, "geometry": mapping(area)}
                    for key, area in areas.items()]
        file = self.forest.folder / f"{name}.geojson"
        file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return Path(file)

    def load(self, state: str, areas: Areas, service: str = lost.SOS) -> None:
        self.trees[state].cli("import", self.write(state, areas), "--dataset", service[12:],
                              "--service", service, "--uri", "sip:{ID}@psap.example",
                              "--id", "{ID}")

    def settle(self) -> None:
        """Waits until no node has work in hand, and none has changed since it was last asked."""
        last: list[float] = []

        def is_settled() -> bool:
            nonlocal last
            nodes = [self.guide, *self.trees.values()]
            before, last = last, [node.metric("catalog_changes_total") for node in nodes]
            return before == last and all(node.api("status")["derived_current"] for node in nodes)

        eventually(is_settled, 900, pause=2)

    def follow(self, node: Node, location: str) -> str:
        by_name = {other.name: other for other in self.forest.nodes}
        for _ in range(8):
            outcome = str(node.find(location).outcome)
            if outcome not in by_name:
                return outcome
            node = by_name[outcome]
        return "a loop"


def accepted(nation: Nation) -> str:
    sources = {source["name"] for source in nation.guide.api("topology")["sources"]}
    problems = sum(len(node.api("status")["problems"]) for node in nation.forest.nodes)
    return f"{len(sources)} of {len(nation.trees)}; {problems} problems on all nodes"


def kept_boundaries(nation: Nation) -> str:
    spots = [area.representative_point() for one in nation.land.values() for area in one.values()]
    replies = (nation.resolver.find(at(spot), recursive=True, serviceBoundary="value")
               for spot in spots)
    kept = sum(area_in(reply).covers(spot) for reply, spot in zip(replies, spots))
    return f"{kept / len(spots):.2%} of {len(spots):,} counties"


def near_lines(outlines: Areas, chance: random.Random) -> Iterator[tuple[str, Point]]:
    """Endless callers within 200 m of a line between two states, each with one of the two."""
    lines = [(a, part) for a in outlines for b in outlines
             if a < b and outlines[a].envelope.intersects(outlines[b].envelope)
             for part in getattr(outlines[a].boundary.intersection(outlines[b]), "geoms", [])]
    lengths = [line.length for _, line in lines]
    while True:
        for state, line in chance.choices(lines, lengths, k=1000):
            on = line.interpolate(chance.random(), normalized=True)
            away, bearing = chance.uniform(0, 200) * METRE, chance.uniform(0, math.tau)
            east = away * math.sin(bearing) / math.cos(math.radians(on.y))
            yield state, translate(on, east, away * math.cos(bearing))


def routed_callers(nation: Nation, outlines: Areas, chance: random.Random) -> str:
    count, recursed, redirected, from_tree, defaults, differing, loops = 3000, 0, 0, 0, 0, 0, 0
    for (state, spot), _ in zip(near_lines(outlines, chance), range(count)):
        reply = nation.resolver.find(at(spot), recursive=True)
        followed = [nation.follow(node, at(spot)) for node in (nation.guide, nation.trees[state])]
        recursed += reply.outcome.startswith("sip:")
        redirected += followed[0].startswith("sip:")
        from_tree += followed[1].startswith("sip:")
        defaults += bool(reply.all("defaultMappingReturned"))
        differing += followed[0] != reply.outcome
        loops += "a loop" in followed
    return (f"of {count:,}: {recursed / count:.2%} by recursion ({defaults / count:.1%} as "
            f"defaults), {redirected / count:.2%} by redirects from the guide and "
            f"{from_tree / count:.2%} from a tree; {differing} differ; {loops} loops")


def list_boundary(nation: Nation, vertices: int) -> str:
    nation.guide.stop()
    nation.guide.settings["answers"] = {"max_boundary_vertices": vertices}
    nation.guide.start()
    nation.settle()
    spent = nation.guide.processor_seconds()
    reply = nation.guide.find(lost.point(38.5, -98), extra=LIST_REQUEST,
                              root="listServicesByLocation")
    covered = unary_union([area for one in nation.land.values() for area in one.values()])
    sent = area_in(reply)
    # Ground that is in no circle 2 km wide is also in no such ellipse of latitude and longitude.
    beyond = sent.difference(covered.buffer(0.015).buffer(-0.014)).area / METRE ** 2
    return (f"{sent.intersection(covered).area / covered.area:.1%} of all ground, in "
            f"{len(reply.body) / 1000:.0f} kB; {beyond:.0f} m² beyond it and its gaps; the guide's "
            f"start took {spent:.1f} s of CPU and {nation.guide.memory() / 1e6:.0f} MB")


def stray_polygon(nation: Nation) -> str:
    virginia, maryland = nation.land[VIRGINIA], nation.land[MARYLAND]
    fairfax = virginia["51059"]
    nation.resolver.cli("cache", "flush")
    nation.load(VIRGINIA, virginia | {"51059": unary_union([fairfax, *maryland.values()])})
    wrong = []
    for step in (None, nation.settle, lambda: nation.trees[VIRGINIA].cli("rollback", "sos")):
        if step:
            step()
        nation.resolver.find(at(fairfax.representative_point()), recursive=True,
                             serviceBoundary="value")
        outcomes = {county: nation.resolver.find(at(area.representative_point()), recursive=True)
                    for county, area in maryland.items()}
        wrong.append(sum(got.outcome != f"sip:{c}@psap.example" for c, got in outcomes.items()))
    return f"{wrong} of {len(maryland)}: at once, once settled, and after a rollback"


def address_outside(nation: Nation) -> str:
    beach = nation.land[VIRGINIA]["51810"]
    inland = beach.representative_point()
    east = max(beach.convex_hull.exterior.coords)
    pier = translate(Point(east), 300 * METRE)
    file = nation.write("houses", {"Main": inland, "Pier": pier})
    nation.trees[VIRGINIA].cli("import", file, "--kind", "addresses",
                               "--civic", "country=US,A1=VA,A3=Sandbridge,RD={ID},HNO=1")
    nation.settle()
    address = lost.civic(country="US", A1="VA", A3="Sandbridge", RD="Pier", HNO=1)
    return f"{nation.follow(nation.guide, address)}, {beach.distance(pier) / METRE:.0f} m outside"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench-borders", description=__doc__)
    parser.add_argument("--counties", type=Path, required=True, help="Census counties")
    parser.add_argument("--states", type=Path, required=True, help="Census states, in more detail")
    options = parser.parse_args()
    chance = random.Random(1)
    land = draw_states(options, chance)
    outlines = {s.id: s.shape for s in counties.read(options.states) if s.id in land}
    with closing(Forest()) as forest:
        nation = Nation(forest, land, outlines)
        for what, measure in (
            ("States accepted", lambda: accepted(nation)),
            ("Answers that keep a boundary", lambda: kept_boundaries(nation)),
            ("Callers near a state line", lambda: routed_callers(nation, outlines, chance)),
            ("List boundary, 10,000 vertices", lambda: list_boundary(nation, 10_000)),
            ("List boundary, 1,000 vertices", lambda: list_boundary(nation, 1000)),
            ("Maryland counties misrouted", lambda: stray_polygon(nation)),
            ("An address outside its county", lambda: address_outside(nation)),
        ):
            print(f"| {what} | {measure()} |", flush=True)


if __name__ == "__main__":
    main()
