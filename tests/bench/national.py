"""A national forest at survey resolution: a tree for each state, their guide, and its peer."""

import json
import random
import re
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from statistics import median

import counties
import numpy
import questions
import survey
from node import OPEN_TO_PUSHES, Node
from processes import Command, Failure, eventually, memory, run
from questions import SOS, Caller, Question
from regions import REGIONAL, STATEWIDE, push_of_tree
from report import Figure, progress
from shapely.geometry import Point, box, mapping
from shapely.ops import unary_union
from shapely.prepared import prep
from stage import Stage
from survey import District

# Counties on a state line, in trees of several sizes. Texas has the most vertices but for Alaska.
CHANGED = ["20209", "48037", "51083", "06093", "39017"]

# Degrees. So far inside a county, neither a neighbour's survey nor a gap decides an answer.
INLAND = 0.04
FAR_METRES = 100_000
LONGEST_WAIT = 3600


@dataclass(frozen=True)
class Costs:
    detail: str
    change_seconds: list[float]
    change_cpu: list[float]  # of the guide, until it has derived everything again
    asked_far: int
    absent_far: int
    restart_seconds: list[float]
    restart_cpu: float  # likewise
    megabytes: float
    peak_megabytes: float


def _metres_from(at: Point, border: numpy.ndarray) -> float:
    """To the nearest vertex, on a sphere."""
    lon, lat = numpy.radians(border).T
    x, y = numpy.radians(at.coords[0])
    nearest = (numpy.sin(lat) * numpy.sin(y) + numpy.cos(lat) * numpy.cos(y) * numpy.cos(lon - x))
    return float(questions.METRES_PER_DEGREE * numpy.degrees(numpy.arccos(nearest.max())))


class Nation(ExitStack):
    """Its nodes stop on exit. Only the `live` states have running trees, or else all do."""

    def __init__(self, stage: Stage, vertices: int, live: Collection[str] = ()) -> None:
        super().__init__()
        self.stage, self.label = stage, f"{'few' if live else 'n'}{vertices}"
        sources = [stage.country.counties, stage.atlas]
        mixed = [county for half in counties.mismatched(*sources) for county in half]
        self.land = survey.surveyed(mixed, vertices)
        self.districts = {one.id: one for state in self.land.values() for one in state}
        self.guide, self.peer = self._node("guide", "guide"), self._node("peer", "guide")
        self.trees = {state: self._node(f"s{state}", "tree") for state in live or self.land}
        self.outlines = {state.id: state.shape for state in stage.read("states")}
        self._configure()
        self.callers = self._callers()

    def _node(self, name: str, role: str) -> Node:
        node = self.stage.node(f"{self.label}-{name}", role)
        self.callback(node.stop)
        return node

    def _configure(self) -> None:
        sources, children = OPEN_TO_PUSHES, ""
        for state in self.land:
            outline = self.stage.folder / f"outline-{state}.geojson"
            outline.write_text(json.dumps(mapping(self.outlines[state])))
            source = f"{self.label}-s{state}.example"
            sources += f'[[authority]]\nsource = "{source}"\nregion = "{outline.name}"\n'
        for tree in self.trees.values():
            children += tree.as_peer("child")
            tree.configure(self.guide.as_peer("parent"))
        self.guide.configure(self.peer.as_peer("guide") + children + sources)
        self.peer.configure(self.guide.as_peer("guide") + sources)

    def _callers(self) -> list[Caller]:
        """One for each county that has room for it, by GEOS."""
        allowed = {state: prep(outline) for state, outline in self.outlines.items()}
        spots = ((one.shape.representative_point(), one) for one in self.districts.values())
        return [
            Caller(at, one)
            for at, one in spots
            if one.shape.contains(disc := at.buffer(INLAND, 2)) and allowed[one.state].covers(disc)
        ]

    def tree_of(self, district: District) -> str:
        tree = self.trees.get(district.state)
        return tree.name if tree else f"s{district.state}.trees.example"

    def import_command(self, districts: list[District], dataset: str) -> Command:
        tree = self.trees[districts[0].state]
        file = survey.write(districts, self.stage.folder / "import.fgb")
        flags = ("--service", "{SERVICE}", "--id", "{ID}", "--uri", "sip:{ID}@psap.example")
        return tree.command("import", file, "--dataset", dataset, *flags)

    def halved(self, county: str) -> tuple[District, Caller]:
        """The county without its eastern half, and a caller there."""
        whole = self.districts[county]
        west, south, east, north = whole.shape.bounds
        lost = whole.shape.intersection(box((west + east) / 2, south, east, north))
        rest = whole.shape.intersection(box(west, south, (west + east) / 2, north))
        at = lost.buffer(-INLAND, 2).representative_point()
        return replace(whole, shape=rest), Caller(at, whole)

    def plant(self) -> None:
        """Each county of CHANGED is a dataset of its own, and begins with half of its ground."""
        for state, tree in self.trees.items():
            tree.start()
            run(self.import_command([d for d in self.land[state] if d.id not in CHANGED], "state"))
        for county in CHANGED:
            if county[:2] in self.trees:
                run(self.import_command([self.halved(county)[0]], county))
        pushes = [self._push_of(self.land[state]) for state in self.land if state not in self.trees]
        progress(f"{self.label}: the trees have their counties")
        self.guide.start()
        self.peer.start()
        for push in pushes:
            self.guide.push(push)

    def _push_of(self, districts: list[District]) -> str:
        """What a tree without a border report would announce."""
        grounds = [
            (services, unary_union([one.shape for one in districts if services[0] in one.services]))
            for services in ([SOS, *STATEWIDE], *([service] for service in REGIONAL))
        ]
        return push_of_tree(self.tree_of(districts[0]), grounds)

    def _has_more_to_send(self, node: Node) -> bool:
        """The guide that the benchmark plays takes nothing, and does not count."""
        pending = rf'peer_pending_changes.*"{self.label}-.* [1-9]'
        return bool(re.search(pending, node.get("/metrics")))

    def settle(self, with_guides: bool = True) -> None:
        """Waits until no node has work in hand, and none has changed since it was last asked."""
        nodes, last = [*self.trees.values(), self.guide, self.peer], None
        while True:
            for node in nodes if with_guides else self.trees.values():
                eventually(node.is_settled, LONGEST_WAIT)
            before, last = last, [node.metric("catalog_changes_total") for node in nodes]
            if before == last and not any(map(self._has_more_to_send, nodes)):
                return
            time.sleep(1)

    def lists(self, callers: list[Caller]) -> list[Question]:
        return questions.service_lists(callers, lambda one: [s for s in one.services if s != SOS])

    def check(self, guide: Node) -> None:
        steady = [caller for caller in self.callers if caller.county.id not in CHANGED]
        guide.check(questions.redirects(steady, self.tree_of))
        guide.check(self.lists(steady))
        guide.check(questions.points(steady[::10], recursive=True) if guide is self.guide else [])

    def far_from(self, county: str) -> list[Caller]:
        """The forty callers that are nearest to it beyond 100 km, and forty from anywhere."""
        border = numpy.vstack([ring.coords for ring in survey.rings(self.districts[county].shape)])
        steady = (caller for caller in self.callers if caller.county.id not in CHANGED)
        away = [(_metres_from(caller.at, border), caller) for caller in steady]
        far = [c for metres, c in sorted(away, key=lambda pair: pair[0]) if metres > FAR_METRES]
        return far[:40] + random.Random(1).sample(far, 40)

    def route(self, county: str, meanwhile: Callable[[], None] = lambda: None) -> float:
        """Gives a county its other half. The seconds until the guide's peer routes that."""
        (probe,) = questions.redirects([self.halved(county)[1]], self.tree_of)
        if self.peer.answers(probe):
            raise Failure(f"{county} is routed before its import")
        command = self.import_command([self.districts[county]], county)
        began = time.monotonic()
        run(command)
        eventually(lambda: meanwhile() or self.peer.answers(probe), LONGEST_WAIT, 0.02)
        seconds = time.monotonic() - began
        progress(f"{self.label}: {county} is routed after {seconds:.2f} s")
        return seconds

    def change(self, county: str) -> tuple[float, float, int, int]:
        """The seconds of `route`, the guide's CPU seconds, and how many far lists were asked for
        until both guides were at rest, and came without a boundary."""
        far, guides = self.lists(self.far_from(county)), (self.guide, self.peer)
        absent: list[bool] = []

        def watch(asked: list[Question]) -> None:
            absent.extend(_lacks_boundary(guide, one) for guide in guides for one in asked)

        spent = self.guide.server.cpu_seconds()
        seconds = self.route(county, lambda: watch(far[:1]))
        eventually(lambda: watch(far) or all(map(Node.is_settled, guides)), LONGEST_WAIT, 1)
        self.settle()
        progress(f"{self.label}: {sum(absent)} of {len(absent)} far list boundaries were absent")
        return seconds, self.guide.server.cpu_seconds() - spent, len(absent), sum(absent)

    def restart(self) -> float:
        self.guide.stop()
        began = time.monotonic()
        self.guide.start()
        seconds = time.monotonic() - began
        self.guide.check(questions.redirects(self.callers[:20], self.tree_of))
        progress(f"{self.label}: the guide is ready after {seconds:.2f} s")
        return seconds

    def describe(self) -> str:
        drawn = sum(survey.vertex_count(one.shape) for one in self.districts.values())
        held = [
            len(re.findall(r"\[-?\d", self.guide.get(f"/api/v1/coverage?service={service}")))
            for service in (SOS, *STATEWIDE, *REGIONAL)
        ]
        return (
            f"{len(self.land)} trees; {drawn:,} vertices in counties; "
            f"{held[0]:,} reach a guide for one service, and {sum(held):,} for all"
        )


def _lacks_boundary(guide: Node, question: Question) -> bool:
    reply = guide.ask(question)
    listed = re.search("<serviceList>(.*)</serviceList>", reply)
    if not listed or " ".join(sorted(listed[1].split())) != question.expected:
        raise Failure(f"expected {question.expected} for {question.body}: {reply}")
    return "serviceListKey=" not in reply


def measure(nation: Nation, repeats: int) -> Costs:
    nation.settle()
    progress(f"{nation.label}: the forest is at rest")
    nation.check(nation.guide)
    seconds, cpu, asked, absent = zip(*(nation.change(county) for county in CHANGED[:repeats]))
    nation.check(nation.peer)
    restarts = [nation.restart() for _ in range(repeats)]
    nation.settle()
    server = nation.guide.server
    spent, megabytes = server.cpu_seconds(), server.resident_megabytes()
    peak = memory(server.process.pid, "VmHWM") / 1e6
    nation.check(nation.guide)
    return Costs(
        nation.describe(), [*seconds], [*cpu], sum(asked), sum(absent), restarts, spent, megabytes,
        peak,
    )


def _costs(stage: Stage, vertices: int, repeats: int) -> Costs:
    with Nation(stage, vertices) as nation:
        nation.plant()
        return measure(nation, repeats)


def figures(full: Costs, tenth: Costs) -> Iterator[Figure]:
    yield Figure("National: one changed county, routed two hops away", full.change_seconds, "s",
                 at_most=2, detail=full.detail)
    yield Figure("National: list boundaries that stay, beyond 100 km of it",
                 [100 - 100 * full.absent_far / full.asked_far], "%", at_least=100,
                 detail=f"{full.absent_far:,} absent of {full.asked_far:,}")
    yield Figure("National: a guide's restart to ready", full.restart_seconds, "s", at_most=5)
    yield Figure("National: a guide's resident memory", [full.megabytes], "MB", at_most=600,
                 detail=f"{full.peak_megabytes:,.0f} MB at the peak")
    for what, unit, large, small in (
        ("the changed county", "s", *(median(one.change_seconds) for one in (full, tenth))),
        ("a guide's work for it", "CPU s", *(median(one.change_cpu) for one in (full, tenth))),
        ("restart to ready", "s", *(median(one.restart_seconds) for one in (full, tenth))),
        ("a guide's work after a restart", "CPU s", full.restart_cpu, tenth.restart_cpu),
        ("resident memory", "MB", full.megabytes, tenth.megabytes),
    ):
        yield Figure(f"National, to a tenth: {what}", [large / small], "times", at_most=12,
                     detail=f"{large:.3g} to {small:.3g} {unit}")


def national(stage: Stage, repeats: int) -> Iterator[Figure]:
    tenth = _costs(stage, stage.national_vertices // 10, repeats)
    return figures(_costs(stage, stage.national_vertices, repeats), tenth)


def national_routing(stage: Stage, repeats: int) -> list[Figure]:
    """What needs no list boundaries. The guides are at work on those all the while."""
    changed = CHANGED[:repeats]
    with Nation(stage, stage.national_vertices, [county[:2] for county in changed]) as nation:
        nation.plant()
        seconds = []
        for county in changed:
            nation.settle(with_guides=False)
            seconds.append(nation.route(county))
        nation.peer.check(questions.redirects(nation.callers, nation.tree_of))
        nation.peer.stop()
        restarts = [nation.restart() for _ in range(repeats)]
        ready = f"{nation.guide.server.resident_megabytes():.0f} MB resident when ready"
        nation.guide.check(questions.redirects(nation.callers, nation.tree_of))
        detail = nation.describe()
    return [
        Figure("National, busy guides: one changed county", seconds, "s", at_most=2, detail=detail),
        Figure("National, pushed: restart to ready", restarts, "s", at_most=5, detail=ready),
    ]


ROWS = {"national": national, "national-routing": national_routing}
