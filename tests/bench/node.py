"""A waymarkd on loopback, and its operator."""

import json
import re
import shutil
import ssl
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path

from processes import Command, Failure, Server, free_ports, issue_certificate
from questions import SOS, Question, gist

# Takes unsigned regions from any tree, by way of a peer guide that the benchmark plays.
OPEN_TO_PUSHES = """
[[peer]]
name = "peer.example"
relation = "guide"
[[authority]]
source = "*.trees.example"
unsigned = true
"""


class Node:
    server: Server

    def __init__(self, programs: Path, folder: Path, name: str, role: str) -> None:
        """`folder` holds the certificate authority."""
        self.programs, self.folder, self.name, self.role = programs, folder, f"{name}.example", role
        self.http, self.https, self.admin = free_ports(3)
        self.config = folder / f"{name}.toml"
        self.data = folder / name
        self.certificate = issue_certificate(programs, folder, self.name)

    def configure(self, settings: str = "", threads: int = 1) -> None:
        self.config.write_text(
            f"""name = "{self.name}"
role = "{self.role}"
data_dir = "{self.data.name}"
threads = {threads}
[listen]
http = "127.0.0.1:{self.http}"
https = "127.0.0.1:{self.https}"
admin = "127.0.0.1:{self.admin}"
[tls]
certificate = "{self.name}.pem"
key = "{self.name}.key"
ca = "ca.pem"
[dns]
servers = []
[limits]
shed_after_ms = 10000  # or a stall of the machine would turn searches into errors
{settings}"""
        )

    def as_peer(self, relation: str) -> str:
        """Settings for a node to which this one is `relation`."""
        return f"""[[peer]]
name = "{self.name}"
relation = "{relation}"
urls = ["https://127.0.0.1:{self.https}/"]
"""

    def as_source(self) -> str:
        return f'[[authority]]\nsource = "{self.name}"\n'

    def start(self) -> None:
        command = [self.programs / "waymarkd", "--config", self.config]
        self.server = Server(command, self.config.with_suffix(".log"))
        self.server.wait_until(f"{self.name} is ready", lambda: self.get("/readyz"))

    def stop(self) -> None:
        if hasattr(self, "server"):
            self.server.stop()

    def start_empty(self) -> None:
        self.stop()
        shutil.rmtree(self.data, ignore_errors=True)
        self.start()

    def settle(self) -> None:
        """Waits for the work that follows a change in the background."""
        self.server.wait_until(f"{self.name} has derived everything", self.is_settled, pause=0.1)

    def is_settled(self) -> bool:
        return bool(json.loads(self.get("/api/v1/status") or "{}").get("derived_current"))

    def command(self, *arguments: str | Path) -> Command:
        return [self.programs / "waymark", "--config", self.config, *arguments]

    def import_command(self, counties: Path, dataset: str = "counties") -> Command:
        return self.command(
            *("import", counties, "--dataset", dataset, "--service", SOS, "--number", "911"),
            *("--uri", "sip:{ID}@psap.example", "--name", "{NAME} 911"),
            *("--civic", "country=US,A1={STATE},A2={NAME}"),
        )

    def push(self, message: str) -> None:
        context = self._tls()
        context.load_cert_chain(*issue_certificate(self.programs, self.folder, "peer.example"))
        with closing(HTTPSConnection("127.0.0.1", self.https, context=context)) as connection:
            reply = _post(connection, message)
        if "pushMappingsResponse" not in reply:
            raise Failure(f"{self.name} refused a push: {reply[:1000]}")

    def ask(self, question: Question) -> str:
        with closing(HTTPConnection("127.0.0.1", self.http)) as connection:
            return _post(connection, question.body)

    def answers(self, question: Question) -> bool:
        return gist(self.ask(question)) == question.expected

    def check(self, questions: Iterable[Question], secure: bool = False) -> None:
        plain = HTTPConnection("127.0.0.1", self.http)
        tls = HTTPSConnection("127.0.0.1", self.https, context=self._tls())
        with closing(tls if secure else plain) as connection:
            for question in questions:
                reply = _post(connection, question.body)
                if gist(reply) != question.expected:
                    raise Failure(f"expected {question.expected} for {question.body}: {reply}")

    def replies(self) -> Counter[str]:
        """So far, by origin (local, cache or upstream); `faulty` counts errors and warnings."""
        metrics = self.get("/metrics")
        counts: Counter[str] = Counter()
        for origin, count in re.findall(r'duration_seconds_count\{origin="(\w+)"\} (\d+)', metrics):
            counts[origin] = int(count)
        # Peers ask for the list of services to see that the node is up. That is no part of a load.
        probes = r'queries_total\{kind="listServices",outcome="answer"\} (\d+)'
        counts["local"] -= sum(map(int, re.findall(probes, metrics)))
        faults = r'(?:outcome="(?!answer|redirect)|warning=")\w+"\} (\d+)'
        counts["faulty"] = sum(map(int, re.findall(faults, metrics)))
        return counts

    def metric(self, name: str) -> float:
        """The sum over all its labels."""
        samples = re.findall(rf"^waymark_{name}(?:\{{.*\}})? (.*)$", self.get("/metrics"), re.M)
        if not samples:
            raise Failure(f"{self.name} has no metric {name}")
        return sum(map(float, samples))

    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self.folder / "ca.pem")

    def get(self, path: str) -> str:
        with closing(HTTPConnection("127.0.0.1", self.admin)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.read().decode() if response.status == 200 else ""


def _post(connection: HTTPConnection, body: str) -> str:
    connection.request("POST", "/", body.encode(), {"Content-Type": "application/lost+xml"})
    return connection.getresponse().read().decode()
