"""The programs that send the load, from the generator's core. Most keep 64 requests in flight."""

import json
import re
import ssl
import subprocess
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPSConnection
from itertools import cycle
from pathlib import Path
from typing import Any

from processes import GENERATOR_CORE, Command, Failure, pinned, run, start
from questions import Question


@dataclass(frozen=True)
class Sample:
    requests: int
    cpu: float  # the server's seconds
    wall: float

    @property
    def rate(self) -> float:
        return self.requests / self.cpu


@dataclass(frozen=True)
class Traffic:
    port: int
    secure: bool
    requests: Path  # as `write_requests` leaves them

    @property
    def url(self) -> str:
        return f"http{'s' if self.secure else ''}://127.0.0.1:{self.port}/"


# Sends for some seconds, and returns how many requests were answered.
Generator = Callable[[Traffic, int], int]


def write_requests(questions: Iterable[Question], file: Path) -> Path:
    file.write_text("".join(f"{question.expected}\t{question.body}\n" for question in questions))
    return file


def wrk(traffic: Traffic, seconds: int, cores: list[int] = GENERATOR_CORE) -> int:
    script = Path(__file__).with_name("requests.lua")
    options = ["--threads=1", "--connections=64", f"--duration={seconds}", "--timeout=10"]
    command = ["wrk", *options, f"--script={script}", traffic.url, "--", traffic.requests]
    return _summary(run(command, cores))["requests"]


def h2load(traffic: Traffic, seconds: int) -> int:
    """Sends the first request over and over, as h2load takes only one body."""
    body = traffic.requests.with_suffix(".xml")
    body.write_text(traffic.requests.read_text().partition("\n")[0].partition("\t")[2])
    options = ["--clients=4", "--max-concurrent-streams=16", f"--duration={seconds}"]
    content = [f"--data={body}", "--header=content-type: application/lost+xml"]
    output = run(["h2load", *options, *content, traffic.url], GENERATOR_CORE)
    counts = re.search(r"(\d+) succeeded, 0 failed, 0 errored", output)
    if not counts:
        raise Failure(f"h2load saw failures: {output}")
    return int(counts[1])


@dataclass(frozen=True)
class Handshakes:
    """A simple client: one call at a time, each on a new TLS connection that resumes no session."""

    ca: Path
    certificate: tuple[Path, Path] | None = None

    def __call__(self, traffic: Traffic, seconds: int) -> int:
        context = ssl.create_default_context(cafile=self.ca)
        if self.certificate:
            context.load_cert_chain(*self.certificate)
        asked = cycle(line.split("\t") for line in traffic.requests.read_text().splitlines())
        end, calls = time.monotonic() + seconds, 0
        with pinned(GENERATOR_CORE):
            while time.monotonic() < end:
                expected, body = next(asked)
                with closing(HTTPSConnection("127.0.0.1", traffic.port, context=context)) as call:
                    call.request("POST", "/", body, {"Content-Type": "application/lost+xml"})
                    if expected not in (reply := call.getresponse().read().decode()):
                        raise Failure(f"expected {expected} for {body}: {reply}")
                calls += 1
        return calls


@dataclass(frozen=True)
class Replay:
    """Our own HTTP/2 generator, replay.cpp."""

    program: Path

    def __call__(self, traffic: Traffic, seconds: int) -> int:
        return _summary(run(self._command(traffic, seconds), GENERATOR_CORE))["requests"]

    def p99_during(self, work: Callable[[], object], traffic: Traffic, per_second: float) -> float:
        """In seconds, from when each request was due."""
        command = [*self._command(traffic, 600), per_second]
        with start(command, GENERATOR_CORE, stdout=subprocess.PIPE) as generator:
            assert generator.stdout
            try:
                generator.stdout.readline()
                work()
            finally:
                generator.terminate()
            return _summary(generator.stdout.read())["p99"]

    def _command(self, traffic: Traffic, seconds: int) -> Command:
        mode = "tls" if traffic.secure else "plain"
        return [self.program, traffic.port, mode, traffic.requests, seconds]


def _summary(output: str) -> dict[str, Any]:
    if not output:
        raise Failure("the load generator failed")
    summary = json.loads(output.splitlines()[-1])
    if summary["wrong"]:
        raise Failure(f"{summary['wrong']} of {summary['requests']} requests failed or were wrong")
    return summary
