"""Asks the soak's forest, and judges each answer by GEOS and by the versions of the data."""
import collections
import threading
import time
from typing import Any, NamedTuple

import lost
from forest import Node
from soak_forest import SoakForest
from soak_ground import County, Spot
from soak_state import FIRE, State
from soak_watch import ProblemWatch
from wire import Http1

Connections = dict[Node, tuple[Any, Http1]]
NO_SERVER = "unreachable", "serverTimeout", "serverError"


class Question(NamedTuple):
    spot: Spot
    kind: str  # "point", "circle", "civic", "fire" or "address"
    address: dict[str, str] | None = None

    def request(self) -> str:
        spot = self.spot
        location = lost.point(spot.lat, spot.lon)
        if self.kind == "circle":
            location = lost.circle(spot.lat, spot.lon, 150)
        elif self.kind == "civic":
            location = lost.civic(country="US", A1=spot.county.state, A2=spot.county.name)
        elif self.address:
            location = lost.civic(**self.address)
        return lost.find(location, FIRE if self.kind == "fire" else lost.SOS, recursive=True)


class Call(NamedTuple):
    entry: Node
    question: Question
    since: float
    oldest: dict[str, int]  # the oldest version of each state that may answer


class Judge:
    """A verdict in capitals is a fault."""

    def __init__(self, forest: SoakForest, watch: ProblemWatch) -> None:
        self.forest, self.watch = forest, watch
        self.counts: collections.Counter[str] = collections.Counter()
        self.faults: list[str] = []
        self._lock = threading.Lock()

    def state_of(self, county: County) -> State:
        return self.forest.states[county.state]

    def entries(self, question: Question) -> list[Node]:
        """From the trees up. A tree answers for its own ground even where another's wins."""
        is_inland = question.spot.kind == "inland"
        trees = self.state_of(question.spot.county).machines if is_inland else []
        return [*trees, *self.forest.guides, self.forest.edge]

    def _is_revoked(self, state: State, call: Call) -> bool:
        return self.forest.revoked_until[state] >= call.since and call.entry not in state.machines

    def _reaches(self, state: State, call: Call) -> bool:
        """Whether the node asked had a way to a machine of that state all along."""
        def is_well(node: Node) -> bool:
            return self.forest.troubled_until[node] < call.since

        return call.entry in state.machines or (
            is_well(call.entry) and any(map(is_well, state.machines)) and
            (call.entry is not self.forest.edge or any(map(is_well, self.forest.guides))) and
            not self._is_revoked(state, call))

    def _is_cached(self, call: Call) -> bool:
        # A change ends cached answers, and a revocation empties every cache. Defaults, and sos
        # standing in for sos.fire, are never cached. Nor is an answer about one house.
        spot, kind, _ = call.question
        state = self.state_of(spot.county)
        return (call.entry is not self.forest.west and state.changing_until < call.since and
                max(self.forest.revoked_until.values(), default=0) < call.since and
                spot.kind != "gap" and kind != "address" and
                (kind != "fire" or spot.county.geoid in state.versions[-1].with_fire))

    def _judge_failure(self, call: Call, outcome: str) -> str:
        state = self.state_of(call.question.spot.county)
        if self.forest.silent_until[call.entry] >= call.since and outcome in NO_SERVER:
            return "asked a node that was down"
        if self.forest.superseded_until[call.entry] >= call.since and outcome == "internalError":
            return "asked a superseded primary"
        if outcome == "notFound":
            # Once the ground on either side is withheld, a gap is open country.
            spot = call.question.spot
            needed = map(self.state_of, spot.nearby if spot.kind == "gap" else [spot.county])
            state = next((one for one in needed if self._is_revoked(one, call)), state)
        is_withheld = outcome == "notFound" and self._is_revoked(state, call)
        if outcome not in NO_SERVER and not is_withheld:
            return "WRONG"
        if outcome == "unreachable" or self._reaches(state, call) or self._is_cached(call):
            return "FAILED"
        self.watch.expect(call.entry, state, call.since, repr(call.question))
        return "had no server or cache left"

    def _judge_mapping(self, call: Call, reply: lost.Reply) -> str:
        def is_of(county: County, is_fire: bool, uri: str = reply.outcome) -> bool:
            versions = self.state_of(county).versions[call.oldest[county.state]:]
            return any(uri == one.answer(county.geoid, is_fire) for one in versions)

        spot, is_fire = call.question.spot, call.question.kind == "fire"
        is_default = bool(reply.all("defaultMappingReturned"))
        # Where trees overlap, the other's mapping may follow the winner's.
        further = [uri.text for uri in reply.all("uri")[1:]]
        losers = [county for county in spot.holders if county is not spot.county]
        if len(further) > len(losers) or not all(
                any(is_of(county, is_fire, uri) for county in losers) for uri in further):
            return "WRONG"
        if is_of(spot.county, is_fire) and is_default == (spot.kind == "gap"):
            return f"right, {call.question.kind if spot.kind == 'inland' else spot.kind}"
        # The ways of docs/outages.md to answer for a tree that is out of reach.
        others = spot.nearby if is_default else spot.holders
        if not self._reaches(self.state_of(spot.county), call) and any(
                is_of(one, is_fire) or (is_default and is_of(one, False)) for one in others):
            return "stood in for a tree out of reach"
        return "WRONG"

    def ask(self, connections: Connections, entry: Node, question: Question) -> bool:
        """Notes the verdict. Returns whether the answer is right for the latest version."""
        oldest = {code: state.acknowledged if entry is state.machines[0] else state.settled
                  for code, state in self.forest.states.items()}
        call = Call(entry, question, time.monotonic(), oldest)
        reply: Any
        try:
            if connections.get(entry, (None,))[0] is not entry.process or not entry.process:
                connections[entry] = entry.process, Http1(entry.http)
            reply = connections[entry][1].ask(question.request())
            outcome = reply.outcome
        except Exception as error:  # any, or this caller would end, and the run pass without it
            connections.pop(entry, None)
            reply, outcome = error, "unreachable" if isinstance(error, OSError) else "malformed"

        verdict = (self._judge_mapping(call, reply) if outcome.startswith("sip:") else
                   self._judge_failure(call, outcome))
        with self._lock:
            self.counts["queries: " + verdict] += 1
            if verdict.isupper():
                body = getattr(reply, "body", reply)
                self.faults.append(f"{verdict} at {entry.label}: {question}, "
                                   f"versions from {oldest}: {body!r:.1500}")
        county = question.spot.county
        latest = self.state_of(county).versions[-1].answer(county.geoid, question.kind == "fire")
        return verdict.startswith("right") and outcome == latest
