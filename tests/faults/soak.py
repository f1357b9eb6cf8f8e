"""A forest under checked load, while its data changes and its nodes fail.

Each round makes one change and one kind of trouble, then mends everything and waits until every
node gives the latest answer for every county. That also fills the caches.
RELEASED_BIN is the folder of the last release's programs, which one tree then runs.
"""
import collections
import itertools
import os
import random
import statistics
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import soak_ground
from forest import MIB, SANITIZED, SEED, Forest, Node, eventually
from processes import Failure
from soak_forest import Mend, SoakForest
from soak_judge import Connections, Judge, Question
from soak_state import State
from soak_watch import ProblemWatch

CALLERS = 24
QUERIES_A_SECOND = 240
MEMORY_SLACK = 4 * MIB

CHANGES = ["imports", "imports", "diversions", "bad imports", "stray polygons", "no change"]
TROUBLES = ["failures", "failures", "failures", "promotions", "revocations"]
BAD_IMPORTS = ["a file cut short", "a broken URI", "half the counties"]
LASTING_PROBLEMS = {"diverted", "region-shrunk"}


class Soak:
    def __init__(self, forest: Forest, released: Path | None) -> None:
        self.chance = random.Random(SEED)
        by_county = soak_ground.inland_spots(self.chance, per_county=10)
        self.inland = [spots[0] for spots in by_county]
        self.forest = SoakForest(forest, self.inland, released)
        self.states = list(self.forest.states.values())
        self.watch = ProblemWatch(self.forest)
        self.judge = Judge(self.forest, self.watch)
        self.faults = self.judge.faults

        def about(spots: list[soak_ground.Spot], *kinds: str) -> list[Question]:
            return [Question(spot, kind) for spot in spots for kind in kinds]

        borders = about(soak_ground.border_spots(self.chance, of_each_kind=25), "point")
        houses = [Question(house.spot, "address", house.address)
                  for state in self.states for house in state.houses]
        inland = about(list(itertools.chain(*by_county)), "point", "circle", "civic", "fire")
        self.questions = [inland, inland, inland, borders, houses]
        self.roll_call = about(self.inland, "point", "civic", "fire") + borders + houses
        self.changes, self.troubles = self.dealt(CHANGES), self.dealt(TROUBLES)
        self.bad_imports = self.dealt(BAD_IMPORTS)
        self.counts: collections.Counter[str] = collections.Counter()
        self.memory: dict[Node, list[int]] = collections.defaultdict(list)
        self.stop = threading.Event()

    def dealt(self, cards: list[str]) -> Iterator[str]:
        """In random order, but so that even a short run has each."""
        while True:
            yield from self.chance.sample(cards, len(cards))

    def note(self, what: str, whom: str) -> None:
        print(f"  {what}: {whom}", end="", flush=True)
        self.counts[what] += 1

    def keep_calling(self, seed: int) -> None:
        chance = random.Random(seed)
        connections: Connections = {}
        while not self.stop.wait(chance.expovariate(QUERIES_A_SECOND / CALLERS)):
            question = chance.choice(chance.choice(self.questions))
            entry = chance.choice(self.judge.entries(question))
            if self.forest.silent_until[entry] <= time.monotonic():
                self.judge.ask(connections, entry, question)

    def settle(self) -> None:
        """Brings every node to the latest version of everything, and declares the trouble over."""
        self.forest.end_silence()
        for state in self.states:
            if state.acknowledged < len(state.versions) - 1 and not state.apply_latest():
                raise Failure(f"{state.code} refuses a change")
        self.call_roll(self.judge, self.forest.nodes)
        for state in self.states:
            state.settled = len(state.versions) - 1
        time.sleep(0.3)  # the last boundaries are still being fetched for the caches
        self.forest.end_trouble()

    def call_roll(self, judge: Judge, nodes: list[Node]) -> None:
        connections: Connections = {}
        for entry, question in itertools.product(reversed(nodes), self.roll_call):
            if entry in judge.entries(question):
                self.wait_for(f"the latest answer from {entry.label} about {question}",
                              lambda: self.faults or judge.ask(connections, entry, question))

    def wait_for(self, what: str, check: Callable[[], object], seconds: float = 60) -> None:
        try:
            eventually(check, seconds)
        except Failure:
            self.faults.append(f"waited {seconds} s in vain for {what}")

    def plan_change(self) -> Callable[[], object]:
        """Returns what makes it."""
        change, way = next(self.changes), next(self.bad_imports)
        if change == "no change":
            return lambda: None
        is_for_any = change == "imports" or (change == "bad imports" and way != "half the counties")
        state = self.chance.choice([state for state in self.states
                                    if is_for_any or not state.machines[0].is_released])
        self.note(change, state.code)
        if change == "bad imports":
            return lambda: self.import_badly(state, way)
        if change == "diversions":
            state.plan_diversions(self.chance)
        elif change == "imports":
            state.plan_import(self.chance)
        else:
            abroad = [spot for spot in self.inland if soak_ground.is_far_from(spot, state.code)]
            state.plan_import(self.chance, self.chance.choice(abroad))
        return state.apply_latest

    def import_badly(self, state: State, way: str) -> None:
        if state.takes_bad_import(way):
            self.faults.append(f"{state.code} took an import with {way}")

    def way_to_fail(self, node: Node) -> Callable[[Node], Mend]:
        ways = {"cuts": self.forest.cut, "freezes": self.forest.freeze, "kills": self.forest.kill}
        kills = [] if node in self.forest.long_lived else ["kills"] * 3
        way = self.chance.choice(["cuts", "freezes", *kills])
        self.note(way, node.label)
        return ways[way]

    def round(self) -> None:
        trouble, menders = next(self.troubles), []
        if trouble == "promotions":  # before the change, which the new primary then takes
            state = self.forest.states["VA"]
            self.note(trouble, state.machines[1].label)
            menders = [self.forest.promote(state, self.way_to_fail(state.machines[0]))]
        changer = threading.Thread(target=self.plan_change())
        changer.start()
        time.sleep(self.chance.uniform(0, 0.5))
        if trouble == "revocations":
            state = self.chance.choice(self.states)
            self.note(trouble, state.code)
            menders = [self.forest.revoke(state)]
        elif trouble == "failures":
            victims = self.chance.sample(self.forest.nodes, self.chance.randint(1, 2))
            menders = [self.way_to_fail(node)(node) for node in victims]
        time.sleep(self.chance.uniform(2, 6))
        for mend in menders:
            mend()
        changer.join()
        self.settle()
        self.wait_for("a problem to show each failed call", lambda: not self.watch.unshown(), 5)
        self.faults += self.watch.unshown()
        for node in self.forest.long_lived:
            self.memory[node].append(node.memory("RssAnon"))
        print("  MiB:", *(f"{samples[-1] / MIB:.1f}" for samples in self.memory.values()), end="")

    def begin(self) -> None:
        for node in self.forest.nodes:
            node.start()
        for state in self.states:
            state.plan_import(self.chance)
            eventually(state.apply_latest)
            state.import_houses()
        # Until the forest has every region and border report, nothing is promised.
        unjudged = Judge(self.forest, ProblemWatch(self.forest))
        self.call_roll(unjudged, self.forest.guides)
        self.faults += unjudged.faults[-1:] if self.faults else []
        self.settle()

    def lasting_problems(self) -> list[str]:
        return [f"{node.label}: {problem['what']}"
                for node in self.forest.nodes if not node.is_released
                for problem in self.forest.problems(node)
                if problem["kind"] not in LASTING_PROBLEMS]

    def run(self, seconds: float) -> None:
        self.begin()
        self.watch.start(self.stop)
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
        if not self.faults:
            self.wait_for("the problems to end", lambda: not self.lasting_problems())
            self.faults += self.lasting_problems() if self.faults else []

    def report(self) -> int:
        """Memory is flat if the last quarter of the run holds no more than the second did."""
        for what, count in sorted((self.counts + self.judge.counts).items()):
            print(f"{count:9} {what}")
        for node, samples in self.memory.items():
            quarter = max(len(samples) // 4, 1)
            early = statistics.median(samples[:2 * quarter][-quarter:])
            late = statistics.median(samples[-quarter:])
            print(f"{node.label} held {early / MIB:.1f} MiB in the second quarter, "
                  f"{late / MIB:.1f} in the last")
            if late > early + MEMORY_SLACK and not SANITIZED:
                self.faults.append(f"the memory of {node.label} grew")
        print("\n".join(self.faults[:20]) or
              "No wrong answer, no avoidable failure, no failure without a problem, flat memory.")
        return 1 if self.faults else 0


def main(minutes: float) -> int:
    released = Path(os.environ["RELEASED_BIN"]).resolve() if "RELEASED_BIN" in os.environ else None
    if not released:
        print("RELEASED_BIN is not set, so the released node is left out: all run this version.")
    forest = Forest()
    try:
        soak = Soak(forest, released)
        soak.run(60 * minutes)
        return soak.report()
    finally:
        forest.close()


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1])))
