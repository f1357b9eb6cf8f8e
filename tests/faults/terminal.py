"""Programs on a real pseudo-terminal."""
import os
import pty
import select
import subprocess

from forest import end


class Terminal:
    """Runs a command with a terminal for every stream but those given in `streams`."""

    def __init__(self, command, variables=None, cwd=None, **streams):
        self.screen, device = pty.openpty()
        self.process = subprocess.Popen(
            ["setsid", "--ctty", "--wait", *map(str, command)], cwd=cwd,
            env={"PATH": os.environ["PATH"], "TERM": "xterm"} | (variables or {}),
            **{"stdin": device, "stdout": device, "stderr": device} | streams)
        os.close(device)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self.screen)
        end(self.process)

    def type(self, keys):
        os.write(self.screen, keys.encode())

    def read(self, until=None):
        """What it shows from now on, up to a text or else until the command ends."""
        shown = b""
        while until is None or until.encode() not in shown:
            if not select.select([self.screen], [], [], 60)[0]:
                raise AssertionError(f"nothing follows {shown!r}")
            try:
                shown += os.read(self.screen, 65536)
            except OSError:
                break
        return shown.decode().replace("\r\n", "\n")


def shown_by(*command, **options):
    with Terminal(command, **options) as terminal:
        return terminal.read()
