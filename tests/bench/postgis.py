"""The baseline for the lookup: PostGIS with a GiST index, under pgbench."""

import os
import re
import shutil
import time
from pathlib import Path

from counties import County
from generators import Sample
from processes import GENERATOR_CORE, SERVER_CORE, Failure, Server, free_ports, run
from questions import Caller

INSTALLED = Path("/usr/lib/postgresql").glob("*/bin")
PROGRAMS = max(INSTALLED, key=lambda folder: float(folder.parent.name), default=Path("/usr/bin"))
CLIENTS = 4
WARMING = 2000  # queries
PER_SECOND = 20_000  # about
LOOKUP = "SELECT uri FROM counties WHERE ST_Intersects(area, ST_Point({}, {}, 4326))"


class Postgis:
    def __init__(self, folder: Path) -> None:
        """`folder` is empty. PostgreSQL does not run as root, so then it goes to `postgres`."""
        user = "postgres" if os.geteuid() == 0 else None
        if user:
            shutil.chown(folder, user)
        (port,) = free_ports(1)
        self._client = ["--host=127.0.0.1", f"--port={port}", "--username=postgres"]
        self._folder = folder
        # The port is open to other users of the machine, hence a password.
        password = os.urandom(16).hex()
        self._environment = {**os.environ, "PGPASSWORD": password, "PGDATABASE": "postgres"}
        (folder / "password").write_text(password)
        (folder / "password").chmod(0o644)
        create = ["--no-sync", "--username=postgres", "--auth=password", "--pwfile=password"]
        run([PROGRAMS / "initdb", *create, "data"], user=user, cwd=folder)
        settings = ["--listen_addresses=127.0.0.1", "--unix_socket_directories="]
        settings += ["--jit=off", "--plan_cache_mode=force_generic_plan"]  # its best
        self.server = Server(
            [PROGRAMS / "postgres", "-D", "data", "-p", port, *settings, "--autovacuum=off"],
            folder / "log",
            cores=SERVER_CORE,
            user=user,
            cwd=folder,
        )

    def load(self, counties: list[County], callers: list[Caller]) -> None:
        self.server.wait_until("PostgreSQL is ready", self._is_ready, pause=0.1)
        rows = "".join(f"{county.uri}\t{county.shape.wkb_hex}\n" for county in counties)
        self._sql(
            "CREATE EXTENSION postgis; CREATE TEMPORARY TABLE given (uri text, area geometry);\n"
            f"COPY given FROM STDIN;\n{rows}\\.\n"
            "CREATE TABLE counties AS SELECT uri, ST_SetSRID(area, 4326) AS area FROM given;"
            "CREATE INDEX ON counties USING gist (area); VACUUM ANALYZE counties; CHECKPOINT;"
        )
        found = self._sql("".join(LOOKUP.format(c.at.x, c.at.y) + ";\n" for c in callers))
        if found.split() != [caller.county.uri for caller in callers]:
            raise Failure("PostGIS and GEOS disagree")
        (self._folder / "lookup.sql").write_text(
            f"\\set n random(0, {len(callers) - 1})\n"
            f"\\set lon {_pick([caller.at.x for caller in callers])}\n"
            f"\\set lat {_pick([caller.at.y for caller in callers])}\n"
            f"{LOOKUP.format(':lon', ':lat')};\n"
        )

    def sample(self, seconds: int) -> Sample:
        """What it costs to start and warm the sessions is measured apart, and taken off."""
        warming, whole = self._pgbench(WARMING), self._pgbench(WARMING + PER_SECOND * seconds)
        return Sample(
            whole.requests - warming.requests, whole.cpu - warming.cpu, whole.wall - warming.wall
        )

    def _pgbench(self, queries: int) -> Sample:
        before, began = self._cpu_of_ended_sessions(), time.monotonic()
        output = run(
            [PROGRAMS / "pgbench", *self._client, "--no-vacuum", "--protocol=prepared"]
            + [f"--client={CLIENTS}", f"--transactions={queries // CLIENTS}", "--file=lookup.sql"],
            GENERATOR_CORE,
            env=self._environment,
            cwd=self._folder,
        )
        wall = time.monotonic() - began
        (count,) = re.findall(r"actually processed: (\d+)", output)
        return Sample(int(count), self._cpu_of_ended_sessions() - before, wall)

    def _cpu_of_ended_sessions(self) -> float:
        time.sleep(0.1)  # for the last to be reaped
        fields = Path(f"/proc/{self.server.process.pid}/stat").read_text().split()
        return (int(fields[15]) + int(fields[16])) / os.sysconf("SC_CLK_TCK")

    def _is_ready(self) -> bool:
        return "ready to accept connections" in self.server.log.read_text()

    def _sql(self, text: str) -> str:
        script = self._folder / "script.sql"
        script.write_text(text)
        options = ["--no-psqlrc", "--quiet", "--tuples-only", "--set=ON_ERROR_STOP=1"]
        command = [PROGRAMS / "psql", *self._client, *options, f"--file={script}"]
        return run(command, env=self._environment)


def _pick(values: list[float], first: int = 0) -> str:
    """pgbench has no arrays, so this is `values[n]` as a binary search. The client works it out."""
    if len(values) == 1:
        return f"{values[0]:f}"
    half = len(values) // 2
    low, high = _pick(values[:half], first), _pick(values[half:], first + half)
    return f"CASE WHEN :n < {first + half} THEN {low} ELSE {high} END"
