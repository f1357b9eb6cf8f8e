"""A forest under checked load, while its nodes are imported into, killed, frozen and cut off.

        edge                 a resolver
       /    \\
    east -- west             guides; west has no cache, so it must find a live tree every time
    /  \\     |
   md  va    wv              trees; va has a replica

Each round troubles up to two nodes and mostly imports into a tree, then mends everything and waits
until every node gives the latest answer for every county. That also fills the caches.
"""
import collections
import itertools
import math
import random
import re
import signal
import statistics
import sys
import threading
import time

import counties
import lost
from forest import MIB, SANITIZED, SEED, Forest, eventually
from wire import Http1
from wiring import Wiring

FIRE = lost.SOS + ".fire"
CALLERS = 24
QUERIES_A_SECOND = 240
MEMORY_SLACK = 4 * MIB

Question = collections.namedtuple("Question", "spot kind")
KINDS = "point", "circle", "civic", "fire"


def request(question):
    spot, kind = question
    location = {"circle": lost.circle(spot.lat, spot.lon, 150),
                "civic": lost.civic(country="US", A1=spot.state, A2=spot.name)}
    return lost.find(location.get(kind, lost.point(spot.lat, spot.lon)),
                     FIRE if kind == "fire" else lost.SOS, recursive=True)


class State:
    """A state's machines, and every version of its data.

    Each version hands some counties to another's centre and offers a fire service in others, so
    boundaries and announced regions change. Its number is in every URI.
    """

    def __init__(self, code, machines):
        self.code, self.machines = code, machines
        self.counties = [f for f in counties.FEATURES if f["properties"]["STATE"] == code]
        self.versions = []
        self.acknowledged = 0  # the primary may give nothing older
        self.settled = 0  # nobody may
        self.changing_until = 0

    def new_version(self, chance):
        ids = [county["properties"]["GEOID"] for county in self.counties]
        centres = {geoid: chance.choice(ids) if chance.random() < 0.2 else geoid for geoid in ids}
        self.versions.append((centres, set(chance.sample(ids, len(ids) * 2 // 3))))
        self.changing_until = math.inf

    def uri(self, version, county, is_fire):
        centres, with_fire = self.versions[version]
        desk = "fire" if is_fire and county in with_fire else "sos"
        return f"sip:{desk}-{centres[county]}@v{version}.example"

    def import_latest(self):
        version, primary = len(self.versions) - 1, self.machines[0]
        features = []
        for county, service in itertools.product(self.counties, (lost.SOS, FIRE)):
            uri = self.uri(version, county["properties"]["GEOID"], service == FIRE)
            if service == lost.SOS or uri.startswith("sip:fire"):
                features.append(county | {"properties": county["properties"] | {"URN": service, "URI": uri}})
        file = counties.write(primary.forest.folder / f"{self.code}.geojson", features)
        if counties.load(primary, "{URN}", "{URI}", file, "calls", check=False).returncode == 0:
            self.acknowledged = version
        return self.acknowledged == version


class Soak:
    def __init__(self, forest):
        self.chance, self.wiring = random.Random(SEED), Wiring()
        self.plant(forest)
        self.spots = counties.spots(self.chance, per_county=10)
        self.silent_until = collections.defaultdict(float)  # killed or frozen
        self.troubled_until = collections.defaultdict(float)  # that, or cut off
        self.counts, self.faults = collections.Counter(), []
        self.memory = collections.defaultdict(list)
        self.lock, self.stop = threading.Lock(), threading.Event()

    def plant(self, forest):
        def node(name, role="tree", label=None, cache=64):
            return forest.node(f"{name}.example", role, label or name, threads=2,
                               answers={"ttl_seconds": 2}, sync={"interval_seconds": 2},
                               resolve={"cache_megabytes": cache})

        self.edge, self.east = node("edge", "resolver"), node("east", "guide")
        self.west = node("west", "guide", cache=0)
        md, va, replica, wv = node("md"), node("va"), node("va", label="va-replica"), node("wv")
        self.states = {"MD": State("MD", [md]), "VA": State("VA", [va, replica]), "WV": State("WV", [wv])}
        self.nodes = forest.nodes
        self.long_lived = [self.edge, self.east, md]  # never killed, so that a leak would add up

        def know(caller, machines, **relation):
            caller.knows(machines[0].name, *(self.wiring.url(caller, m) for m in machines), **relation)

        for guide, other in (self.east, self.west), (self.west, self.east):
            know(self.edge, [guide], relation="parent")
            know(guide, [other], relation="guide")
            for state in self.states.values():
                guide.trusts(state.machines[0].name)
                if (guide is self.west) != (state.code == "WV"):
                    know(guide, state.machines)
                    continue
                know(guide, state.machines, relation="child")
                for machine in state.machines:
                    know(machine, [guide], relation="parent")
        know(va, [replica], relation="replica")
        know(replica, [va], relation="primary")

    def entries(self, state):
        return [self.edge, self.east, self.west, *state.machines]

    def must_answer(self, entry, question, since):
        """Whether a live machine or a cached answer could serve all along."""
        def is_well(node):
            return self.troubled_until[node] < since

        state = self.states[question.spot.state]
        if self.silent_until[entry] >= since:
            return False
        if entry in state.machines:
            return True
        # An import ends cached answers, and sos standing in for sos.fire is never cached.
        is_cached = (entry is not self.west and state.changing_until < since and
                     (question.kind != "fire" or question.spot.county in state.versions[-1][1]))
        has_guide = entry is not self.edge or is_well(self.east) or is_well(self.west)
        return is_cached or (is_well(entry) and has_guide and any(map(is_well, state.machines)))

    def ask(self, connections, entry, question):
        """Returns the version that answered, or None. Notes every fault."""
        state = self.states[question.spot.state]
        oldest = state.acknowledged if entry is state.machines[0] else state.settled
        since = time.monotonic()
        try:
            if connections.get(entry, (None,))[0] is not entry.process or not entry.process:
                connections[entry] = entry.process, Http1(entry.http)
            reply = connections[entry][1].ask(request(question))
            outcome = reply.outcome
        except OSError as error:
            connections.pop(entry, None)
            reply, outcome = error, "unreachable"
        except Exception as error:  # or this caller would end, and the run pass without it
            connections.pop(entry, None)
            reply, outcome = error, "malformed"

        version = None
        if outcome in ("unreachable", "serverTimeout", "serverError"):
            verdict = "FAILED" if self.must_answer(entry, question, since) else "had no server or cache left"
        else:
            version = int(named[1]) if (named := re.search(r"@v(\d+)", outcome)) else -1
            is_right = (oldest <= version < len(state.versions) and len(reply.all("mapping")) == 1 and
                        outcome == state.uri(version, question.spot.county, question.kind == "fire"))
            verdict = "right" if is_right else "WRONG"
        with self.lock:
            self.counts["queries: " + verdict] += 1
            if verdict.isupper():
                self.faults.append(f"{verdict} at {entry.label}: {question}, v{oldest} or later: {reply!r}")
        return version

    def keep_calling(self, seed):
        chance, connections = random.Random(seed), {}
        while not self.stop.wait(chance.expovariate(QUERIES_A_SECOND / CALLERS)):
            question = Question(chance.choice(self.spots), chance.choice(KINDS))
            entry = chance.choice(self.entries(self.states[question.spot.state]))
            if self.silent_until[entry] != math.inf:
                self.ask(connections, entry, question)

    def settle(self):
        """Brings every node to the latest version of everything, and declares the trouble over."""
        connections, mended = {}, time.monotonic()
        for node in self.nodes:
            self.silent_until[node] = min(self.silent_until[node], mended)
        for state in self.states.values():
            latest = len(state.versions) - 1
            if state.acknowledged < latest and not state.import_latest():
                raise AssertionError(f"{state.code} refuses an import")
            spots = [spot for spot in self.spots[::10] if spot.state == state.code]
            for entry, spot, kind in itertools.product(reversed(self.entries(state)), spots, KINDS):
                if kind != "circle":
                    eventually(lambda: self.ask(connections, entry, Question(spot, kind)) == latest)
            state.settled = latest
        time.sleep(0.3)  # the last boundaries are still being fetched for the caches
        now = time.monotonic()
        for state in self.states.values():
            state.changing_until = min(state.changing_until, now)
        for node in self.nodes:
            self.troubled_until[node] = min(self.troubled_until[node], now)

    def trouble(self, node):
        """Returns what ends it."""
        way = self.chance.choice(["freezes", "cuts"] + ([] if node in self.long_lived else ["kills"] * 3))
        print(f"  {way} {node.label}", end="", flush=True)
        with self.lock:
            self.counts[way] += 1
        self.troubled_until[node] = math.inf
        if way == "cuts":
            self.wiring.cut(node)
            return lambda: self.wiring.mend(node)
        self.silent_until[node] = math.inf
        if way == "freezes":
            node.process.send_signal(signal.SIGSTOP)
            return lambda: node.process.send_signal(signal.SIGCONT)
        node.kill()
        return node.start

    def round(self):
        importer = threading.Thread()
        if self.chance.random() < 0.7:
            state = self.chance.choice(list(self.states.values()))
            print(f"  imports {state.code}", end="")
            state.new_version(self.chance)
            importer = threading.Thread(target=state.import_latest)
        importer.start()
        time.sleep(self.chance.uniform(0, 0.5))
        menders = [self.trouble(node) for node in self.chance.sample(self.nodes, self.chance.randint(1, 2))]
        time.sleep(self.chance.uniform(2, 6))
        for mend in menders:
            mend()
        importer.join()
        self.settle()
        for node in self.long_lived:
            self.memory[node].append(node.memory("RssAnon"))

    def run(self, seconds):
        for node in self.nodes:
            node.start()
        for state in self.states.values():
            state.new_version(self.chance)
            state.import_latest()
        self.await_announcements()
        self.settle()
        callers = [threading.Thread(target=self.keep_calling, args=(SEED + n,), daemon=True)
                   for n in range(CALLERS)]
        for caller in callers:
            caller.start()
        began = time.monotonic()
        try:
            while time.monotonic() < began + seconds and not self.faults:
                print(f"{time.monotonic() - began:5.0f} s", end="")
                self.round()
                print()
        finally:
            self.stop.set()
        for caller in callers:
            caller.join()

    def await_announcements(self):
        for state in self.states.values():
            spot = next(spot for spot in self.spots if spot.state == state.code)
            for entry, kind in itertools.product(reversed(self.entries(state)), KINDS):
                eventually(lambda: "@" in entry.ask(request(Question(spot, kind))).outcome)

    def report(self):
        """Memory is flat if the last quarter of the run holds no more than the second did."""
        self.counts["imports"] = sum(len(state.versions) for state in self.states.values())
        for what, count in sorted(self.counts.items()):
            print(f"{count:9} {what}")
        for node, samples in self.memory.items():
            quarter = max(len(samples) // 4, 1)
            early, late = (statistics.median(part) for part in (samples[:2 * quarter][-quarter:], samples[-quarter:]))
            print(f"{node.label} held {early / MIB:.1f} MiB in the second quarter, {late / MIB:.1f} in the last")
            if late > early + MEMORY_SLACK and not SANITIZED:
                self.faults.append(f"the memory of {node.label} grew")
        print("\n".join(self.faults[:20]) or "No wrong answer, no avoidable failure, flat memory.")
        return 1 if self.faults else 0


def main(minutes):
    forest = Forest()
    try:
        soak = Soak(forest)
        soak.run(60 * minutes)
        return soak.report()
    finally:
        forest.close()


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1])))
