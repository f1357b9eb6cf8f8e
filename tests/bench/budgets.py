"""What changes cost: time, memory, and the delay that callers see."""

import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from statistics import median

import counties
import loads
import questions
import regions
from node import OPEN_TO_PUSHES, Node
from processes import GENERATOR_CORE, SERVER_CORE, Failure, pinned, run
from report import Figure
from stage import Country, Stage
from upload import record_import


@dataclass(frozen=True)
class Import:
    seconds: float
    cpu: float  # of `waymark import` and the node, until the import returns
    megabytes: float
    restart_seconds: float


def _timed(work: Callable[[], object]) -> float:
    began = time.monotonic()
    work()
    return time.monotonic() - began


def cpu_with_children(node: Node) -> float:
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return node.server.cpu_seconds() + ended.ru_utime + ended.ru_stime


def _megabytes_at_rest(node: Node) -> float:
    node.settle()
    time.sleep(0.7)  # a node gives free memory back half a second after a change
    return node.server.resident_megabytes()


def _import(tree: Node, country: Country) -> Import:
    tree.start_empty()
    before = cpu_with_children(tree)
    seconds = _timed(lambda: run(tree.import_command(country.file)))
    cpu = cpu_with_children(tree) - before
    megabytes = _megabytes_at_rest(tree)
    tree.stop()
    restart_seconds = _timed(tree.start)
    tree.check(country.points[:100])
    tree.stop()
    return Import(seconds, cpu, megabytes, restart_seconds)


def imports(stage: Stage, repeats: int) -> list[Figure]:
    tree = stage.node("importing", "tree")
    made = [_import(tree, stage.country) for _ in range(repeats)]
    return [
        Figure("Import all counties", [one.seconds for one in made], "s", at_most=3),
        Figure("Restart to ready", [one.restart_seconds for one in made], "s", at_most=1),
        Figure("Resident memory", [one.megabytes for one in made], "MB", at_most=100),
    ]


def growth(stage: Stage, repeats: int) -> list[Figure]:
    tree = stage.node("growing", "tree")
    countries = (stage.more_vertices, stage.country, stage.more_boundaries)
    rounds = [[_import(tree, country) for country in countries] for _ in range(repeats)]
    vertices, usual, boundaries = zip(*rounds)
    figures = []
    for what, made in (("vertices", vertices), ("boundaries", boundaries)):
        for cost, field, unit in (("import time", "cpu", "CPU s"), ("memory", "megabytes", "MB")):
            large, small = ([getattr(one, field) for one in each] for each in (made, usual))
            ratios = [a / b for a, b in zip(large, small)]
            work = f"Ten times the {what}: {cost}"
            detail = f"{median(large):.3g} to {median(small):.3g} {unit}"
            figures.append(Figure(work, ratios, "times", at_most=12, detail=detail))
    return figures


def latency(stage: Stage, repeats: int) -> list[Figure]:
    """Every boundary is replaced under a steady third of the point rate."""
    country = stage.country
    tree, bystander = stage.tree_of(country, "busy"), stage.tree_of(country, "bystander")
    load = loads.on_node(stage, tree, country.points)
    pace = load.sample(2).rate / 3
    moved = counties.write(counties.resurveyed(country.counties), stage.folder / "moved.geojson")
    uploads = {
        node: cycle([record_import(node, file) for file in (moved, country.file)])
        for node in (tree, bystander)
    }

    def p99_during(work: Callable[[], object]) -> float:
        return stage.replay.p99_during(work, load.traffic, pace)

    def figure(work: str, changed: Node, at_most: float | None) -> Figure:
        def replace_counties() -> None:
            next(uploads[changed]).send(changed)
            changed.settle()

        _megabytes_at_rest(changed)
        p99_during(lambda: time.sleep(2))  # the load is steady, so it began a while ago
        quiet, busy = [], []
        for _ in range(repeats):
            quiet.append(p99_during(lambda: time.sleep(1.5)))
            busy.append(p99_during(replace_counties))
        ratios = [a / b for a, b in zip(busy, quiet)]
        detail = f"{median(busy) * 1e6:,.0f} to {median(quiet) * 1e6:,.0f} µs at {pace:,.0f}/s"
        return Figure(f"p99 during {work}", ratios, "times", at_most=at_most, detail=detail)

    # Two cores leave none for the generator alone, so it shares the query thread's.
    with pinned(SERVER_CORE):
        bystander.server.pin(SERVER_CORE)
        tree.server.pin(GENERATOR_CORE, named="query")
        figures = [
            figure("an import", tree, 3),
            figure("another node's import", bystander, None),
        ]
        tree.server.pin(SERVER_CORE)
        figures.append(figure("an import, all threads on one core", tree, 3))
    tree.stop()
    bystander.stop()
    return figures


def propagation(stage: Stage, repeats: int) -> list[Figure]:
    """A national tree gains a county. From the start of the import until the far guide knows."""
    added = list({c.county.id: c for c in stage.country.oracle.callers}.values())[:repeats]
    far, near = stage.node("far", "guide"), stage.node("near", "guide")
    tree = stage.node("changing", "tree", near.as_peer("parent"))
    near.configure(far.as_peer("guide") + tree.as_peer("child") + tree.as_source())
    far.configure(near.as_peer("guide") + tree.as_source())
    nodes = (far, near, tree)
    for node in nodes:
        node.start()
    held_back = {caller.county.id for caller in added}
    rest = [c for c in stage.country.oracle.callers if c.county.id not in held_back]
    others = (county for county in stage.country.counties if county.id not in held_back)
    run(tree.import_command(counties.write(others, stage.folder / "others.geojson")))
    first, *probes = questions.redirects([rest[0], *added], lambda _: tree.name)
    far.server.wait_until("the far guide knows the tree", lambda: far.answers(first), pause=0.1)
    seconds = []
    for caller, probe in zip(added, probes):
        for node in nodes:
            _megabytes_at_rest(node)
        if far.answers(probe):
            raise Failure(f"{caller.county.name} is routed before its import")
        file = counties.write([caller.county], stage.folder / "county.geojson")
        began = time.monotonic()
        run(tree.import_command(file, dataset=f"county-{caller.county.id}"))
        far.server.wait_until("the far guide routes the county", lambda: far.answers(probe))
        seconds.append(time.monotonic() - began)
    for node in nodes:
        node.stop()
    return [Figure("One changed county, routed two hops away", seconds, "s", at_most=1)]


def _fill_guide(guide: Node, push: str, probe: questions.Question) -> float:
    guide.start_empty()
    began = time.monotonic()
    guide.push(push)
    guide.server.wait_until("the guide answers", lambda: guide.answers(probe), pause=0.02)
    return time.monotonic() - began


def list_boundaries(stage: Stage, repeats: int) -> list[Figure]:
    """From the start of one push of every region to an empty guide, until it gives boundaries."""
    guide, states = stage.node("listing", "guide", OPEN_TO_PUSHES), stage.states
    asked = questions.service_lists(stage.country.oracle.callers[:200], states.offered)
    seconds = []
    for _ in range(repeats):
        seconds.append(_fill_guide(guide, states.push, asked[0]))
        guide.check(asked)
    detail = f"{states.trees} trees, 8 services; {_megabytes_at_rest(guide):.0f} MB resident"
    guide.stop()
    return [Figure("National service list boundaries", seconds, "s", at_most=5, detail=detail)]


def many_trees(stage: Stage, repeats: int) -> list[Figure]:
    guide, country = stage.node("crowded", "guide", OPEN_TO_PUSHES), stage.country
    push = regions.push_of_county_trees(country.counties)
    (probe,) = questions.redirects(country.oracle.callers[:1], regions.own_tree)
    seconds = [_fill_guide(guide, push, probe) for _ in range(repeats)]
    detail = f"{_megabytes_at_rest(guide):.0f} MB resident"
    guide.stop()
    work = f"A guide takes in {len(country.counties):,} trees"
    return [Figure(work, seconds, "s", detail=detail)]


ROWS = {
    "import": imports,
    "propagation": propagation,
    "list-boundaries": list_boundaries,
    "many-trees": many_trees,
    "latency": latency,
    "growth": growth,
}
