"""What NENA log events cost the calls, and how many of them a node can send."""

import json
import socket
import time
from dataclasses import dataclass, replace
from functools import cache
from statistics import median

import loads
from generators import Sample
from nginx import Nginx
from node import Node
from processes import GENERATOR_CORE, SERVER_CORE, Failure, run
from report import Figure
from stage import Stage

SECONDS = 2
EVENTS_PER_QUERY = 2


@dataclass(frozen=True)
class Round:
    off: Sample
    on: Sample
    stored: float  # events, while the load lasted


@cache
def _sink(stage: Stage) -> str:
    """The URL of a service that answers 201 to everything, from the generator's core."""
    folder = stage.folder / "sink"
    folder.mkdir()
    nginx = Nginx(folder, "stored", *stage.tree.certificate, status=201)
    stage.callback(nginx.server.stop)
    nginx.wait()
    nginx.server.pin(GENERATOR_CORE)
    return f"http://127.0.0.1:{nginx.http}"


def _dead_service(stage: Stage) -> str:
    """The URL of a port that takes connections, and never reads from them."""
    listener = stage.enter_context(socket.create_server(("127.0.0.1", 0)))
    return f"http://127.0.0.1:{listener.getsockname()[1]}"


def _logging(service: str, more: str = "") -> str:
    return f'[logging]\nservices = [{json.dumps(service)}]\nagency_id = "agency.example"\n{more}'


def _load(stage: Stage, name: str, settings: str) -> loads.NodeLoad:
    return loads.on_node(stage, stage.tree_of(stage.country, name, settings=settings),
                         stage.country.points)


def _stored(node: Node) -> float:
    return node.metric("log_events_stored_total")


def _wait_until_sent(node: Node) -> None:
    node.server.wait_until("all is sent", lambda: node.metric("log_queue_bytes") == 0, 0.1)


def _fill(load: loads.NodeLoad) -> None:
    while load.node.metric("log_events_lost_total") == 0:
        load.sample(1)


def _round(off: loads.NodeLoad, on: loads.NodeLoad, is_live: bool) -> Round:
    if is_live:
        _wait_until_sent(on.node)
    baseline, before = off.sample(SECONDS), _stored(on.node)
    return Round(baseline, on.sample(SECONDS), _stored(on.node) - before)


def _per_second(sample: Sample) -> float:
    return sample.requests / sample.wall


def _ratios(
    stage: Stage, work: str, load: loads.NodeLoad, is_live: bool, repeats: int
) -> list[Figure]:
    """By the clock, as a sender may use what time the calls leave without harming them."""
    figures, plain = [], loads.point(stage)
    for where, cores in ("", SERVER_CORE), (", all on one core", GENERATOR_CORE):
        off, on = replace(plain, cores=cores), replace(load, cores=cores)
        rounds = [_round(off, on, is_live) for _ in range(repeats)]
        share = median(each.stored / (EVENTS_PER_QUERY * each.on.requests) for each in rounds)
        detail = (
            f"{median(_per_second(each.on) for each in rounds):,.0f} to "
            f"{median(_per_second(each.off) for each in rounds):,.0f} a second; "
            f"{median(each.on.rate / each.off.rate for each in rounds):.2f} by CPU time; "
            f"{share:.0%} of the events stored meanwhile"
        )
        ratios = [_per_second(each.on) / _per_second(each.off) for each in rounds]
        figures.append(Figure(f"{work}{where}, to point", ratios, at_least=0.5, detail=detail))
    return figures


def _events_per_cpu_second(work: str, load: loads.NodeLoad, repeats: int) -> Figure:
    """While the node works off a backlog, and answers nothing."""
    node, rates = load.node, []
    for _ in range(repeats):
        load.sample(1)
        cpu, stored = node.server.cpu_seconds(), _stored(node)
        deadline = time.monotonic() + SECONDS
        while time.monotonic() < deadline and node.metric("log_queue_bytes") > 0:
            time.sleep(0.2)
        if _stored(node) == stored:
            raise Failure(f"{node.name} had no backlog of log events to measure")
        rates.append((_stored(node) - stored) / (node.server.cpu_seconds() - cpu))
    return Figure(work, rates, "a CPU second", detail="to nginx, over plain HTTP/1.1")


def unsigned(stage: Stage, repeats: int) -> list[Figure]:
    load = _load(stage, "logged", _logging(_sink(stage)))
    figures = _ratios(stage, "Point with unsigned log events", load, True, repeats)
    figures.append(_events_per_cpu_second("Unsigned log events", load, repeats))
    load.node.stop()
    return figures


def dead(stage: Stage, repeats: int) -> list[Figure]:
    load = _load(stage, "unlogged", _logging(_dead_service(stage)))
    _fill(load)
    figures = _ratios(stage, "Point with a dead logging service", load, False, repeats)
    load.node.stop()
    return figures


def signed(stage: Stage, repeats: int) -> list[Figure]:
    files = ["-keyout", "log.key", "-out", "log.pem", "-subj", "/CN=signing.example"]
    run(["openssl", "req", "-x509", "-newkey", "ed448", "-nodes", *files], cwd=stage.folder)
    settings = _logging(_sink(stage), 'key = "log.key"\ncertificate = "log.pem"\n')
    load = _load(stage, "signing", settings)
    figure = _events_per_cpu_second("Signed log events", load, repeats)
    load.node.stop()
    return [figure]


def memory(stage: Stage, _repeats: int) -> list[Figure]:
    """Once only. The node is loaded with log events off first, so that only they add to it."""
    load = _load(stage, "queueing", "")
    node = load.node
    load.sample(SECONDS)
    before = node.server.resident_megabytes()
    node.configure(_logging(_dead_service(stage)))
    run(node.command("reload"))
    _fill(load)
    load.sample(SECONDS)
    grown = node.server.resident_megabytes() - before
    capacity = node.metric("log_queue_capacity_bytes") / 1e6
    node.stop()
    detail = f"the queue itself is {capacity:.1f} MB"
    return [Figure("Memory of a full queue of log events", [grown], "MB", detail=detail)]


ROWS = {"log-unsigned": unsigned, "log-dead": dead, "log-signed": signed, "log-memory": memory}
