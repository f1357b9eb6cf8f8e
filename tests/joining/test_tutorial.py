"""Types the commands of docs/tutorial.md into one shell, and checks what the page shows of each."""
import fcntl
import os
import re
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from machines import BIN, ROOT, Failure, eventually

DONE = "command-ended-with"

# What differs from run to run: fingerprints, keys, times and durations.
VARYING = re.compile(r"\b[0-9a-f]{4}(-[0-9a-f]{4}){7}\b|\b[0-9a-f]{12,}\b"
                     r"|\d{4}-\d\d-\d\d[ T][\d:.]+Z|[\d.]+ m?s\b")


def steps():
    """Each command of the page's console blocks, with the lines that are shown below it."""
    page = (ROOT / "docs/tutorial.md").read_text()
    for block in re.findall(r"^```console\n(.*?)^```", page, re.M | re.S):
        for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            yield command, shown


def matches(shown, output):
    """A line of `…` stands for any lines."""
    def lines(text):
        return [" ".join(VARYING.sub("*", line).split()) for line in text.splitlines()]

    pattern = "".join("(.*\n)*" if line == "…" else re.escape(line) + "\n" for line in lines(shown))
    return re.fullmatch(pattern, "".join(line + "\n" for line in lines(output)))


class Tutorial(unittest.TestCase):
    def setUp(self):
        # The page's ports are fixed, so two builds of one checkout take turns.
        lock = self.enterContext(open(ROOT / "docs/tutorial.md"))
        fcntl.flock(lock, fcntl.LOCK_EX)
        checkout = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="waymark-tutorial-")))
        (checkout / "build").mkdir()
        (checkout / "build/bin").symlink_to(BIN)
        (checkout / "scripts").symlink_to(ROOT / "scripts")
        environment = os.environ | {"TMPDIR": str(checkout)}
        self.shell = self.enterContext(subprocess.Popen(
            ["bash"], cwd=checkout, env=environment, text=True, process_group=0,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT))
        self.addCleanup(os.killpg, self.shell.pid, signal.SIGKILL)

    def type(self, command):
        self.shell.stdin.write(f"{command}\necho {DONE} $?\n")
        self.shell.stdin.flush()
        output = ""
        for line in self.shell.stdout:
            if line.startswith(DONE):
                return int(line.split()[1]), output
            output += line
        raise Failure(f"the shell ended at {command}: {output}")

    def test_each_command_succeeds_and_prints_what_the_page_shows(self):
        typed = []
        for command, shown in steps():
            def is_as_shown():
                typed.append(self.type(command))
                return typed[-1][0] == 0 and matches(shown, typed[-1][1])

            # A reader is slower than we are, so only asking is tried again.
            asks = re.search(r" (query|topology|peers)\b", command)
            try:
                eventually(is_as_shown, 60 if asks else 0)
            except Failure:
                self.fail(f"$ {command}\nexited {typed[-1][0]}, and printed:\n{typed[-1][1]}")
            if started := re.fullmatch(r"waymarkd .* 2> ?(\S+) &", command):
                log = f"cat {started[1]}"
                eventually(lambda: re.search("event=ready|waymarkd: ", self.type(log)[1]))
                self.assertIn("event=ready", self.type(log)[1])
        self.assertTrue(any("sip:" in output for _, output in typed))
        self.assertEqual(self.type("wait; jobs -r"), (0, ""))
