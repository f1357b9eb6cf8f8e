"""Starts, measures and ends processes, for the fault tests and the benchmark."""

import os
import random
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

Command = Sequence[str | int | float | Path]

ALL_CORES = sorted(os.sched_getaffinity(0))
SERVER_CORE, GENERATOR_CORE = ALL_CORES[:1], ALL_CORES[-1:]

# Below those that Linux gives to connections.
_UNUSED_PORTS = random.SystemRandom().sample(range(10_000, 20_000), 5000)


class Failure(AssertionError):
    """A test or the benchmark cannot go on, or an answer was wrong."""


def start(command: Command, cores: list[int] = ALL_CORES, **options: Any) -> subprocess.Popen[str]:
    pinned = ["taskset", "--cpu-list", ",".join(map(str, cores)), *map(str, command)]
    return subprocess.Popen(pinned, text=True, **options)


def finish(
    command: Command,
    cores: list[int] = ALL_CORES,
    check: bool = True,
    timeout: float | None = None,
    **options: Any,
) -> subprocess.CompletedProcess[str]:
    """Runs a command to its end. With `check`, it must succeed."""
    with start(command, cores, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as child:
        try:
            output, errors = child.communicate(timeout=timeout)
        finally:
            end(child)
    if check and child.returncode != 0:
        words = " ".join(map(str, command))
        raise Failure(f"{words} exited {child.returncode}: {errors or output}")
    return subprocess.CompletedProcess(command, child.returncode, output, errors)


def run(command: Command, cores: list[int] = ALL_CORES, **options: Any) -> str:
    """The standard output of a command that must succeed."""
    return finish(command, cores, **options).stdout


def spawn(
    command: Command, log: Path, death_signal: str = "KILL", **options: Any
) -> subprocess.Popen[str]:
    """Starts a process that cannot outlive the calling thread, with its output in `log`."""
    with open(log, "ab") as output:
        tied = ["setpriv", "--pdeathsig", death_signal, *command]
        return start(tied, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **options)


def end(process: subprocess.Popen[str], seconds: float = 20) -> int:
    """Asks a process, even a frozen one, to stop, and kills it after `seconds`. Its exit status."""
    process.send_signal(signal.SIGCONT)
    process.terminate()
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
    return process.wait()


def eventually(check: Callable[[], Any], seconds: float = 60, pause: float | None = None) -> Any:
    """Calls `check` until it returns something true. An OSError counts as false.

    Unless `pause` fixes them, the pauses grow.
    """
    deadline, growing = time.monotonic() + seconds, 0.005
    while True:
        try:
            if outcome := check():
                return outcome
        except OSError as error:
            outcome = error
        if time.monotonic() > deadline:
            raise Failure(f"still {outcome!r} after {seconds} s")
        time.sleep(pause or growing)
        growing = min(2 * growing, 0.2)


def processor_seconds(pid: int) -> float:
    """Of all threads, in user space and in the kernel."""
    return time.clock_gettime(~pid << 3 | 2)  # as clock_getcpuclockid(3) makes it


def memory(pid: int, field: str) -> int:
    """Bytes, by a field of /proc/PID/status: VmRSS is what is resident, and VmHWM its peak."""
    return 1024 * int(Path(f"/proc/{pid}/status").read_text().split(field + ":")[1].split()[0])


def issue_certificate(
    programs: Path, folder: Path, name: str, host: str = "127.0.0.1"
) -> tuple[Path, Path]:
    """The certificate and key for `name`, made the first time."""
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    if not (folder / "ca.pem").exists():
        run([programs / "waymark", "cert", "ca"], cwd=folder)
    if not certificate.exists():
        run([programs / "waymark", "cert", "node", name, "--host", host], cwd=folder)
    return certificate, key


@contextmanager
def pinned(cores: list[int]) -> Iterator[None]:
    """Keeps this program itself on these cores."""
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, ALL_CORES)


def free_ports(count: int) -> list[int]:
    """None is given twice, and no connection takes one while its server is down."""
    ports: list[int] = []
    while len(ports) < count:
        with suppress(OSError), socket.create_server(("127.0.0.1", _UNUSED_PORTS.pop())) as free:
            ports.append(free.getsockname()[1])
    return ports


class Server:
    """A process that runs until it is stopped, with its output in a file."""

    def __init__(self, command: Command, log: Path, **options: Any) -> None:
        self.log = log
        # In its own group, so that Ctrl-C leaves the stopping to us.
        self.process = spawn(command, log, "TERM", process_group=0, **options)

    def stop(self) -> None:
        end(self.process)

    def wait_until(self, what: str, holds: Callable[[], object], pause: float = 0.005) -> None:
        try:
            eventually(lambda: self.process.poll() is not None or holds(), 300, pause)
            if self.process.poll() is not None:
                raise Failure(f"it exited {self.process.returncode}")
        except Failure as cause:
            log = self.log.read_text()[-2000:]
            raise Failure(f"gave up waiting until {what}: {cause}\n{log}") from None

    def pin(self, cores: list[int], named: str = "") -> None:
        """The threads whose names start with `named`."""
        for thread in Path(f"/proc/{self.process.pid}/task").iterdir():
            if (thread / "comm").read_text().startswith(named):
                os.sched_setaffinity(int(thread.name), cores)

    def cpu_seconds(self) -> float:
        return processor_seconds(self.process.pid)

    def resident_megabytes(self) -> float:
        return memory(self.process.pid, "VmRSS") / 1e6
