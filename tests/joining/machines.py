"""Machines, each a folder, that share nothing but the files that a test carries between them."""
import itertools
import json
import os
import shutil
import sys
import tempfile
import tomllib
import unittest
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "harness"))

from processes import Failure, end, eventually, finish, spawn  # noqa: E402

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("WAYMARK_BIN", ROOT / "build/bin")).resolve()
COUNTIES = ROOT / "scripts/demo-data/counties.geojson"

# A loopback address of this process's own, so that its ports are free.
HOST = "127.{}.{}.{}".format(64 + (os.getpid() >> 16), os.getpid() >> 8 & 255, os.getpid() & 255)
_ports = itertools.count(26000, 3)

RICHMOND, BALTIMORE, CHARLESTON = "37.54,-77.44", "39.31,-76.62", "38.35,-81.63"


def new_url():
    return f"https://{HOST}:{next(_ports)}/"


def authority(state):
    return ["--region", COUNTIES, "--where", f"STATE = '{state}'",
            "--civic", "country=US,A1={STATE}"]


class Machine:
    def __init__(self, test, name):
        self.test, self.name, self.url = test, name, new_url()
        self.folder = Path(tempfile.mkdtemp(dir=test.folder))
        self.config = self.folder / "waymark.toml"
        self.process = None

    def run(self, *arguments, check=True):
        return finish([BIN / "waymark", "-c", "waymark.toml", *arguments], cwd=self.folder,
                      check=check, timeout=120)

    def report(self, *arguments):
        return json.loads(self.run("--json", *arguments).stdout)

    def refuses(self, cause, *arguments):
        """The command fails with that cause, and changes no file."""
        before = self.files()
        done = self.run(*arguments, check=False)
        self.test.assertEqual(done.returncode, 1, done.stdout + done.stderr)
        self.test.assertIn(cause, done.stderr)
        self.test.assertEqual(self.files(), before)

    def files(self):
        return {file.relative_to(self.folder): file.read_bytes() for file in self.folder.rglob("*")
                if file.is_file() and "data" not in file.relative_to(self.folder).parts}

    def settings(self):
        return tomllib.loads(self.config.read_text())

    def urls_of(self, other):
        return [url for peer in self.settings()["peer"] if peer["name"] == other.name
                for url in peer["urls"]]

    def _sends(self, *arguments):
        """Runs a command, and moves the file that it writes off the machine."""
        self.last = self.report(*arguments)
        name = self.last["wrote"][0].split(",")[0]
        return Path(shutil.move(self.folder / name, tempfile.mkdtemp(dir=self.test.folder)))

    def init(self, *flags):
        self.run("init", self.name, "--url", self.url, *flags)
        return self

    def request(self, *flags):
        return self._sends("join", "request", self.name, "--url", self.url, *flags)

    def admit(self, file, *flags):
        return self._sends("join", "admit", file, *flags)

    def accept(self, file, *flags):
        self.last = self.report("join", "accept", file, *flags)
        return self

    def start(self):
        log = self.folder.with_suffix(".log")
        log.write_text("")
        self.process = spawn([BIN / "waymarkd", "--config", self.config], log)
        self.test.addCleanup(end, self.process)
        eventually(lambda: self.process.poll() is not None or "event=ready" in log.read_text())
        if self.process.poll() is not None:
            raise Failure(log.read_text())
        return self

    def stop(self):
        end(self.process)

    def load(self, state):
        self.run("import", COUNTIES, "--where", f"STATE = '{state}'",
                 "--service", "urn:service:sos", "--uri", "sip:{GEOID}@psap.example",
                 "--dataset", state, "--civic", "country=US,A1={STATE},A2={NAME}")
        return self

    def routes(self, geoid, *question):
        said = []

        def is_routed():
            done = self.run("query", *question, check=False)
            said[:] = [done.stdout, done.stderr]
            return f"sip:{geoid}@" in done.stdout and "warning" not in done.stdout + done.stderr

        try:
            eventually(is_routed)
        except Failure:
            raise Failure("".join(said) + self.run("peers").stdout) from None


class ForestTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="waymark-joining-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def guide(self, name="us.lost.example"):
        return Machine(self, name).init("--role", "guide")

    def tree(self, parent, state, name=None):
        tree = Machine(self, name or f"{state.lower()}.lost.example")
        return tree.accept(parent.admit(tree.request(), *authority(state)))
