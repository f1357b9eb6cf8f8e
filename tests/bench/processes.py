"""Starts, measures and ends processes."""

import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

Command = Sequence[str | int | float | Path]

ALL_CORES = sorted(os.sched_getaffinity(0))
SERVER_CORE, GENERATOR_CORE = ALL_CORES[:1], ALL_CORES[-1:]


class Failure(Exception):
    """The benchmark cannot go on, or an answer was wrong."""


def start(command: Command, cores: list[int] = ALL_CORES, **options: Any) -> subprocess.Popen[str]:
    pinned = ["taskset", "--cpu-list", ",".join(map(str, cores)), *map(str, command)]
    return subprocess.Popen(pinned, text=True, **options)


def run(command: Command, cores: list[int] = ALL_CORES, **options: Any) -> str:
    """The standard output of a command that must succeed."""
    with start(command, cores, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as child:
        try:
            output, errors = child.communicate()
        finally:
            child.terminate()
    if child.returncode != 0:
        raise Failure(f"{' '.join(map(str, command))} failed: {errors or output}")
    return output


@contextmanager
def pinned(cores: list[int]) -> Iterator[None]:
    """Keeps this program itself on these cores."""
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, ALL_CORES)


def free_ports(count: int) -> list[int]:
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


class Server:
    """A process that runs until it is stopped, with its output in a file."""

    def __init__(self, command: Command, log: Path, **options: Any) -> None:
        self.log = log
        with log.open("a") as output:
            # In its own group, so that Ctrl-C leaves the stopping to us.
            self.process = start(command, stdout=output, stderr=output, process_group=0, **options)

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def wait_until(self, what: str, holds: Callable[[], object], pause: float = 0.005) -> None:
        deadline = time.monotonic() + 300
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                if holds():
                    return
            except ConnectionError:
                pass
            time.sleep(pause)
        raise Failure(f"gave up waiting until {what}:\n{self.log.read_text()[-2000:]}")

    def _threads(self) -> list[Path]:
        return list(Path(f"/proc/{self.process.pid}/task").iterdir())

    def pin(self, cores: list[int], named: str = "") -> None:
        """The threads whose names start with `named`."""
        for thread in self._threads():
            if (thread / "comm").read_text().startswith(named):
                os.sched_setaffinity(int(thread.name), cores)

    def cpu_seconds(self) -> float:
        """Of all threads, in user space and in the kernel."""
        nanoseconds = ((thread / "schedstat").read_text().split()[0] for thread in self._threads())
        return sum(map(int, nanoseconds)) / 1e9

    def resident_megabytes(self) -> float:
        pages = int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6
