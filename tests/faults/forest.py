"""Real nodes on loopback, each under a cap on memory and processor time.

WAYMARK_BIN is the folder of the programs. WAYMARK_SANITIZE, if not empty, says that they carry a
sanitizer, whose shadow memory rules out every cap and check on memory.
"""
import itertools
import json
import os
import ssl
import sys
import tempfile
import unittest
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "harness"))

import lost
from processes import end, eventually, finish, issue_certificate, memory, processor_seconds, spawn
from wire import Http1

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("WAYMARK_BIN", ROOT / "build/bin")).resolve()
SANITIZED = bool(os.environ.get("WAYMARK_SANITIZE"))
SEED = int(os.environ.get("WAYMARK_SEED", "1"))
MIB = 1 << 20

# With a loopback address for each process, a port stays free while its node is down.
HOST = "127.{}.{}.{}".format(64 + (os.getpid() >> 16), os.getpid() >> 8 & 255, os.getpid() & 255)
_ports = itertools.count(24000)


def new_address():
    return HOST, next(_ports)


def joined(address):
    return "{}:{}".format(*address)


def waymark(*arguments, check=True, programs=BIN):
    return finish([programs / "waymark", *arguments], check=check, timeout=120)


def toml(settings):
    def lines(table):
        return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items()
                       if not isinstance(value, (dict, tuple)))

    text = lines(settings)
    for name, value in settings.items():
        if isinstance(value, dict):
            text += f"[{name}]\n{lines(value)}"
        elif isinstance(value, tuple):
            text += "".join(f"[[{name}]]\n{lines(table)}" for table in value)
    return text


class Node:
    """One waymarkd. `settings` becomes its TOML file at each start; a tuple is an array of tables."""

    def __init__(self, forest, name, role, label, settings):
        self.forest, self.name, self.label = forest, name, label
        self.http, self.https, self.admin = new_address(), new_address(), new_address()
        self.url = f"https://{joined(self.https)}/"
        self.config = forest.folder / f"{label}.toml"
        self.log_file = forest.folder / f"{label}.log"
        self.data = forest.folder / label
        self.caps = {"cpu": 1200} | ({} if SANITIZED else {"data": 1024 * MIB})
        self.runner = []  # a tool to run it under
        self.programs = BIN
        self.process = None
        certificate, key = forest.certificate(name)
        self.settings = {
            "name": name, "role": role, "threads": 1, "peer": (), "authority": (),
            "listen": {door: joined(getattr(self, door)) for door in ("http", "https", "admin")},
            "tls": {"certificate": str(certificate), "key": str(key), "ca": str(forest.ca)},
            "dns": {"servers": []}} | settings

    @property
    def is_released(self):
        return self.programs != BIN

    def knows(self, name, *urls, **more):
        self.settings["peer"] += ({"name": name, "urls": list(urls)} | more,)

    def trusts(self, source, **more):
        self.settings["authority"] += ({"source": source} | more,)

    def write_config(self):
        self.config.write_text(toml(self.settings | {"data_dir": str(self.data)}))

    def launch(self):
        self.write_config()
        caps = [f"--{name}={value}" for name, value in self.caps.items()]
        self.process = spawn(["prlimit", *caps, *self.runner, self.programs / "waymarkd",
                              "--config", self.config], self.log_file)

    def comes_up(self):
        """Launches it, and waits until it is ready or has exited."""
        self.launch()
        eventually(lambda: self.process.poll() is not None or self.get("/readyz").status == 200)
        return self.process.poll() is None

    def start(self):
        if not self.comes_up():
            raise AssertionError(f"{self.label} exited {self.process.returncode}:\n{self.log()}")
        return self

    def kill(self):
        if self.process.poll() is not None:
            self.stop()
        self.process.kill()
        self.process.wait()
        self.process = None

    def stop(self):
        """Fails unless it exits cleanly, which is also how a sanitizer's finding shows."""
        process, self.process = self.process, None
        status = end(process, 60)
        if status != 0:
            raise AssertionError(f"{self.label} exited {status}:\n{self.log()}")

    def log(self):
        return self.log_file.read_text(errors="replace")[-6000:]

    def cli(self, *arguments, check=True):
        return waymark("--config", self.config, *arguments, check=check, programs=self.programs)

    def token(self):
        return {"authorization": "Bearer " + (self.data / "admin.token").read_text().strip()}

    def get(self, path):
        with Http1(self.admin) as client:
            return client.request(method="GET", path=path)

    def api(self, route):
        return json.loads(self.get("/api/v1/" + route).body)

    def metric(self, name):
        lines = self.get("/metrics").body.decode().splitlines()
        return next(float(line.split()[-1]) for line in lines if line.startswith(f"waymark_{name} "))

    def ask(self, body):
        with Http1(self.http) as client:
            return client.ask(body)

    def find(self, location, service=lost.SOS, **options):
        return self.ask(lost.find(location, service, **options))

    def sync(self, as_name, body):
        with Http1(self.https, self.forest.tls(as_name)) as client:
            return client.ask(body)

    def memory(self, field="VmHWM"):
        """Bytes resident at the peak, or another field of /proc/PID/status."""
        return memory(self.process.pid, field)

    def processor_seconds(self):
        return processor_seconds(self.process.pid)


class Forest:
    """A temporary folder with a certificate authority, and the nodes that live in it."""

    def __init__(self):
        self._temporary = tempfile.TemporaryDirectory(prefix="waymark-faults-")
        self.folder = Path(self._temporary.name)
        self.ca = self.folder / "ca.pem"
        self.nodes = []
        waymark("cert", "ca", "--dir", self.folder)

    def certificate(self, name):
        return issue_certificate(BIN, self.folder, name, HOST)

    def tls(self, name=None):
        context = ssl.create_default_context(cafile=self.ca)
        if name:
            context.load_cert_chain(*self.certificate(name))
        return context

    def node(self, name, role="tree", label=None, **settings):
        self.nodes.append(Node(self, name, role, label or name, settings))
        return self.nodes[-1]

    def close(self):
        failures = []
        for node in self.nodes:
            try:
                if node.process:
                    node.stop()
            except AssertionError as failure:
                failures.append(str(failure))
        self._temporary.cleanup()
        if failures:
            raise AssertionError("\n".join(failures))


def join(tree, guide):
    tree.knows(guide.name, guide.url, relation="parent")
    guide.knows(tree.name, tree.url, relation="child")
    guide.trusts(tree.name)


def replicate(primary, replica):
    primary.knows(replica.name, replica.url, relation="replica")
    replica.knows(primary.name, primary.url, relation="primary")


measures_memory = unittest.skipIf(SANITIZED, "its point is the memory used, which a sanitizer hides")


class Case(unittest.TestCase):
    def setUp(self):
        self.forest = Forest()
        self.addCleanup(self.forest.close)

    def assert_peak_memory(self, node, mebibytes):
        if not SANITIZED:
            self.assertLess(node.memory() / MIB, mebibytes, f"MiB resident in {node.label}")
