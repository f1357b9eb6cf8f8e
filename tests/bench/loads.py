"""Each load whose rate is measured: a server, its requests and a generator."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import questions
import regions
from generators import Generator, Sample, Traffic, h2load, write_requests, wrk
from node import Node
from processes import ALL_CORES, GENERATOR_CORE, SERVER_CORE, Failure, Server, start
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


def _nginx(stage: Stage, generator: Generator = wrk, secure: bool = False) -> Load:
    nginx = stage.nginx
    port = nginx.https if secure else nginx.http if generator is wrk else nginx.http2
    constant = questions.gist(nginx.reply)
    asked = [replace(question, expected=constant) for question in stage.country.points]
    traffic = Traffic(port, secure, _requests(stage, asked))
    return HttpLoad(nginx.server, generator, traffic, SERVER_CORE)


def _redirect(stage: Stage) -> Load:
    asked = questions.redirects(stage.country.oracle.callers, stage.states.tree_of)
    return on_node(stage, stage.state_guide, asked)


def _service_list(stage: Stage) -> Load:
    asked = questions.service_lists(stage.country.oracle.callers, stage.states.offered)
    return on_node(stage, stage.state_guide, asked)


def _nearest(stage: Stage) -> Load:
    asked = questions.five_nearest(stage.country.oracle.callers, stage.places)
    return on_node(stage, stage.tree_with_places, asked)


def _cached(stage: Stage) -> Load:
    guide, _ = stage.guide_over_tree("caching")
    asked = questions.points(stage.country.oracle.callers, recursive=True)

    def is_warm() -> bool:
        before = guide.replies()["upstream"]
        guide.check(asked)
        return guide.replies()["upstream"] == before

    guide.server.wait_until("the cache is full", is_warm, pause=0.5)
    return on_node(stage, guide, asked, origin="cache")


def _uncached(stage: Stage) -> Load:
    guide, tree = stage.guide_over_tree("relaying", "[resolve]\ncache_megabytes = 0\n")
    tree.server.pin(GENERATOR_CORE)
    asked = questions.points(stage.country.oracle.callers, recursive=True)
    return on_node(stage, guide, asked, origin="upstream")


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
    "cached": _cached,
    "list": _service_list,
    "nearest": _nearest,
    "circle": lambda stage: on_node(stage, stage.tree, questions.circles(stage.country.oracle)),
    "uncached": _uncached,
    "vertices": lambda stage: _larger(stage, stage.more_vertices),
    "boundaries": lambda stage: _larger(stage, stage.more_boundaries),
    "threads": _two_threads,
    "trees": _county_trees,
}
