"""The data and servers of one run. Each is made when a row first needs it, and ended on exit."""

import tempfile
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import counties
import questions
import regions
from counties import County
from generators import Replay
from nginx import Nginx
from node import OPEN_TO_PUSHES, Node
from postgis import Postgis
from processes import run
from questions import HOSPITAL, Oracle, Question
from shapely.geometry import Point

PLACES = 8000  # about as many as there are hospitals in the United States


class Country:
    """A set of boundaries, the file that holds them, and points to ask about."""

    def __init__(self, boundaries: list[County], file: Path) -> None:
        self.counties = boundaries
        self.file = counties.write(boundaries, file)

    @cached_property
    def oracle(self) -> Oracle:
        return Oracle(self.counties)

    @cached_property
    def points(self) -> list[Question]:
        return questions.points(self.oracle.callers)


class Stage(ExitStack):
    def __init__(
        self, build: Path, county_file: Path | None, state_file: Path | None, national_vertices: int
    ) -> None:
        super().__init__()
        self.national_vertices = national_vertices
        self.build = build
        self.folder = self._new_folder()
        self.replay = Replay(build / "testbin/replay")
        self._files = {"counties": county_file, "states": state_file}

    def _new_folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="waymark-bench.")))

    def read(self, layer: str) -> list[County]:
        if file := self._files[layer]:
            return counties.read(file.resolve())
        return counties.read(counties.fetch_atlas(self.build / "us-atlas"), layer)

    @cached_property
    def country(self) -> Country:
        return Country(self.read("counties"), self.folder / "counties.geojson")

    @cached_property
    def more_vertices(self) -> Country:
        boundaries = counties.with_ten_times_the_vertices(self.country.counties)
        return Country(boundaries, self.folder / "vertices.geojson")

    @cached_property
    def more_boundaries(self) -> Country:
        boundaries = counties.with_ten_times_the_boundaries(self.country.counties)
        return Country(boundaries, self.folder / "boundaries.geojson")

    @cached_property
    def atlas(self) -> list[County]:
        """A second survey of the counties."""
        return counties.read(counties.fetch_atlas(self.build / "us-atlas"), "counties")

    @cached_property
    def mismatched(self) -> list[Country]:
        """Two that together make up the country, but disagree along the lines between them."""
        halves = counties.mismatched(self.country.counties, self.atlas)
        return [Country(half, self.folder / f"half{n}.geojson") for n, half in enumerate(halves)]

    @cached_property
    def states(self) -> regions.States:
        return regions.States(self.country.counties)

    @cached_property
    def places(self) -> list[Point]:
        return [self.country.oracle.caller(questions.MARGIN).at for _ in range(PLACES)]

    def node(self, name: str, role: str, settings: str = "", threads: int = 1) -> Node:
        """Configured, but not started."""
        node = Node(self.build / "bin", self.folder, name, role)
        node.configure(settings, threads)
        self.callback(node.stop)
        return node

    def tree_of(self, country: Country, name: str, threads: int = 1, settings: str = "") -> Node:
        return _loaded(self.node(name, "tree", settings, threads), country)

    def guide_holding(self, push: str, name: str) -> Node:
        guide = self.node(name, "guide", OPEN_TO_PUSHES)
        guide.start()
        guide.push(push)
        guide.settle()
        return guide

    @cached_property
    def tree(self) -> Node:
        return self.tree_of(self.country, "us")

    @cached_property
    def tree_with_places(self) -> Node:
        file = self.folder / "hospitals.csv"
        rows = (f"{number},{at.y},{at.x}\n" for number, at in enumerate(self.places))
        file.write_text("id,latitude,longitude\n" + "".join(rows))
        mapping = ["--uri", "sip:{id}@hospital.example", "--name", "Hospital {id}"]
        run(self.tree.command("import", file, "--service", HOSPITAL, *mapping))
        self.tree.settle()
        return self.tree

    @cached_property
    def state_guide(self) -> Node:
        return self.guide_holding(self.states.push, "national")

    def guide_over(
        self, countries: list[Country], name: str, settings: str = ""
    ) -> tuple[Node, list[Node]]:
        """A guide, and a child of it for each of the countries."""
        guide = self.node(name, "guide")
        trees = [
            self.node(f"{name}-{country.file.stem}", "tree", guide.as_peer("parent"))
            for country in countries
        ]
        guide.configure(settings + "".join(t.as_peer("child") + t.as_source() for t in trees))
        guide.start()
        for tree, country in zip(trees, countries):
            _loaded(tree, country)
            (probe,) = questions.redirects(country.oracle.callers[:1], lambda _: tree.name)
            guide.server.wait_until("the guide knows its tree", lambda: guide.answers(probe), 0.1)
        for node in (guide, *trees):
            node.settle()
        return guide, trees

    @cached_property
    def nginx(self) -> Nginx:
        """Returns the reply of median length."""
        replies = sorted(map(self.tree.ask, self.country.points[:101]), key=len)
        nginx = Nginx(self.folder, replies[50], *self.tree.certificate)
        self.callback(nginx.server.stop)
        nginx.wait()
        return nginx

    @cached_property
    def postgis(self) -> Postgis:
        postgis = Postgis(self._new_folder())
        self.callback(postgis.server.stop)
        postgis.load(self.country.counties, self.country.oracle.callers)
        return postgis


def _loaded(tree: Node, country: Country) -> Node:
    tree.start()
    run(tree.import_command(country.file))
    tree.settle()
    return tree
