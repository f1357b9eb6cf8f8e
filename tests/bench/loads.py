"""Each load whose rate is measured: a server, its requests and a generator."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Protocol

import questions
import regions
from generators import Generator, Handshakes, Sample, Traffic, h2load, write_requests, wrk
from node import Node
from processes import (
    ALL_CORES, GENERATOR_CORE, SERVER_CORE, Failure, Server, issue_certificate, start
)
from questions import Question
from stage import Country, Stage


class Load(Protocol):
    server: Server

    def sample(self, seconds: int) -> Sample: ...


@dataclass
class HttpLoad:
    server: Server
    generator: Generator
    traffic: Traffic
    cores: list[int]

    def sample(self, seconds: int) -> Sample:
        self.server.pin(self.cores)
        cpu, began = self.server.cpu_seconds(), time.monotonic()
        requests = self.generator(self.traffic, seconds)
        return Sample(requests, self.server.cpu_seconds() - cpu, time.monotonic() - began)


@dataclass
class NodeLoad(HttpLoad):
    """The node's own counters must show that every reply came from `origin`, without a fault."""

    node: Node
    origin: str

    def sample(self, seconds: int) -> Sample:
        before = self.node.replies()
        sample = super().sample(seconds)
        made = self.node.replies() - before
        if set(made) != {self.origin} or made[self.origin] < sample.requests:
            raise Failure(f"wanted {sample.requests} {self.origin} replies, not {dict(made)}")
        return sample


@contextmanager
def profiled(server: Server, file: Path) -> Iterator[None]:
    command = ["perf", "record", "--quiet", f"--pid={server.process.pid}", f"--output={file}"]
    with start(command, GENERATOR_CORE, stdout=subprocess.DEVNULL) as perf:
        try:
            yield
        finally:
            perf.send_signal(signal.SIGINT)


def _requests(stage: Stage, asked: list[Question]) -> Path:
    return write_requests(asked, stage.folder / f"{os.urandom(8).hex()}.requests")


def on_node(
    stage: Stage,
    node: Node,
    asked: list[Question],
    generator: Generator = wrk,
    secure: bool = False,
    origin: str = "local",
) -> NodeLoad:
    """Checks the answer to every question first."""
    node.check(asked, secure)
    traffic = Traffic(node.https if secure else node.http, secure, _requests(stage, asked))
    return NodeLoad(node.server, generator, traffic, SERVER_CORE, node, origin)


def point(stage: Stage, generator: Generator = wrk, secure: bool = False) -> NodeLoad:
    return on_node(stage, stage.tree, stage.country.points, generator, secure)


def _nginx(
    stage: Stage, generator: Generator = wrk, secure: bool = False, port: int | None = None
) -> HttpLoad:
    nginx = stage.nginx
    port = port or (nginx.https if secure else nginx.http if generator is wrk else nginx.http2)
    constant = questions.gist(nginx.reply)
    asked = [replace(question, expected=constant) for question in stage.country.points]
    traffic = Traffic(port, secure, _requests(stage, asked))
    return HttpLoad(nginx.server, generator, traffic, SERVER_CORE)


def _unpinned(load: HttpLoad) -> Load:
    return replace(load, generator=partial(wrk, cores=ALL_CORES), cores=ALL_CORES)


def _handshakes(stage: Stage, with_certificate: bool = False) -> Handshakes:
    client = issue_certificate(stage.build / "bin", stage.folder, "client.example")
    return Handshakes(stage.folder / "ca.pem", client if with_certificate else None)


def _redirect(stage: Stage) -> Load:
    asked = questions.redirects(stage.country.oracle.callers, stage.states.tree_of)
    return on_node(stage, stage.state_guide, asked)


def _service_list(stage: Stage) -> Load:
    asked = questions.service_lists(stage.country.oracle.callers, stage.states.offered)
    return on_node(stage, stage.state_guide, asked)


def _nearest(stage: Stage) -> Load:
    asked = questions.five_nearest(stage.country.oracle.callers, stage.places)
    return on_node(stage, stage.tree_with_places, asked)


def _recursions(countries: list[Country]) -> list[Question]:
    """Where exactly one of all their counties lies."""
    oracle = questions.Oracle([county for country in countries for county in country.counties])
    return questions.points(oracle.callers, recursive=True)


def _cached(stage: Stage, countries: list[Country]) -> Load:
    # The guide is idle while other rows run, and would then have to confirm each answer again.
    lasting = "[resolve]\nrefresh_seconds = 3600\n"
    guide, _ = stage.guide_over(countries, f"caching{len(countries)}", lasting)
    asked = _recursions(countries)

    def is_warm() -> bool:
        before = guide.replies()["upstream"]
        guide.check(asked)
        return guide.replies()["upstream"] == before

    guide.server.wait_until("the cache is full", is_warm, pause=0.5)
    return on_node(stage, guide, asked, origin="cache")


def _uncached(stage: Stage, countries: list[Country]) -> Load:
    no_cache = "[resolve]\ncache_megabytes = 0\n"
    guide, trees = stage.guide_over(countries, f"relaying{len(countries)}", no_cache)
    for tree in trees:
        tree.server.pin(GENERATOR_CORE)
    return on_node(stage, guide, _recursions(countries), origin="upstream")


def _larger(stage: Stage, country: Country) -> Load:
    return on_node(stage, stage.tree_of(country, country.file.stem), country.points)


def _two_threads(stage: Stage) -> Load:
    tree = stage.tree_of(stage.country, "threads", threads=2)
    return replace(on_node(stage, tree, stage.country.points), cores=ALL_CORES)


def _county_trees(stage: Stage) -> Load:
    guide = stage.guide_holding(regions.push_of_county_trees(stage.country.counties), "flat")
    asked = questions.redirects(stage.country.oracle.callers, regions.own_tree)
    return on_node(stage, guide, asked)


LOADS: dict[str, Callable[[Stage], Load]] = {
    "point": point,
    "nginx": _nginx,
    "point-unpinned": lambda stage: _unpinned(point(stage)),
    "nginx-unpinned": lambda stage: _unpinned(_nginx(stage)),
    "handshake": lambda stage: point(stage, _handshakes(stage), secure=True),
    "nginx-handshake": lambda stage: _nginx(stage, _handshakes(stage), secure=True),
    "mutual": lambda stage: point(stage, _handshakes(stage, True), secure=True),
    "nginx-mutual": lambda stage: _nginx(stage, _handshakes(stage, True), True, stage.nginx.mutual),
    "point-tls": lambda stage: point(stage, secure=True),
    "nginx-tls": lambda stage: _nginx(stage, secure=True),
    "point-h2": lambda stage: point(stage, stage.replay),
    "nginx-h2": lambda stage: _nginx(stage, stage.replay),
    "point-h2-tls": lambda stage: point(stage, stage.replay, secure=True),
    "nginx-h2-tls": lambda stage: _nginx(stage, stage.replay, secure=True),
    "point-h2load": lambda stage: point(stage, h2load),
    "nginx-h2load": lambda stage: _nginx(stage, h2load),
    "postgis": lambda stage: stage.postgis,
    "redirect": _redirect,
    "civic": lambda stage: on_node(stage, stage.tree, questions.addresses(stage.country.oracle)),
    "cached": lambda stage: _cached(stage, [stage.country]),
    "cached-borders": lambda stage: _cached(stage, stage.mismatched),
    "list": _service_list,
    "nearest": _nearest,
    "circle": lambda stage: on_node(stage, stage.tree, questions.circles(stage.country.oracle)),
    "uncached": lambda stage: _uncached(stage, [stage.country]),
    "uncached-borders": lambda stage: _uncached(stage, stage.mismatched),
    "vertices": lambda stage: _larger(stage, stage.more_vertices),
    "boundaries": lambda stage: _larger(stage, stage.more_boundaries),
    "threads": _two_threads,
    "trees": _county_trees,
}
