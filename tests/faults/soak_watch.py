"""Watches the problems of the soak's guides and resolver, as an operator's monitoring would."""
import contextlib
import threading
import time
from http.client import HTTPException
from typing import NamedTuple

from forest import Node
from soak_forest import SoakForest
from soak_state import State

KINDS = "server-failing", "records-revoked"
BETWEEN_LOOKS = 0.25
# A call may fail just after its cause, and so the problem, has ended.
EARLIER_SECONDS = 2


class FailedCall(NamedTuple):
    entry: Node
    state: State
    since: float
    what: str


class ProblemWatch:
    def __init__(self, forest: SoakForest) -> None:
        self._forest = forest
        self._last_seen: dict[tuple[Node, str], float] = {}  # by node and the server it named
        self._failed: list[FailedCall] = []
        self._lock = threading.Lock()

    def start(self, stop: threading.Event) -> None:
        for node in *self._forest.guides, self._forest.edge:
            threading.Thread(target=self._keep_looking, args=(node, stop), daemon=True).start()

    def _keep_looking(self, node: Node, stop: threading.Event) -> None:
        while not stop.wait(BETWEEN_LOOKS):
            with contextlib.suppress(OSError, HTTPException):
                for problem in self._forest.problems(node):
                    if problem["kind"] in KINDS:
                        self._last_seen[node, problem["subject"]] = time.monotonic()

    def expect(self, entry: Node, state: State, since: float, what: str) -> None:
        with self._lock:
            self._failed.append(FailedCall(entry, state, since, what))

    def _has_shown(self, call: FailedCall) -> bool:
        """The node asked names the tree. For the resolver a guide may, or it names a guide."""
        guides = self._forest.guides
        places = [(call.entry, call.state.name)]
        if call.entry is self._forest.edge:
            places = [place for guide in guides
                      for place in ((guide, call.state.name), (call.entry, guide.name))]
        seen = max(self._last_seen.get(place, 0) for place in places)
        was_silent = self._forest.silent_until[call.entry] >= call.since
        return was_silent or seen > call.since - EARLIER_SECONDS

    def unshown(self) -> list[str]:
        """The failed calls that no problem has shown so far."""
        with self._lock:
            self._failed = [call for call in self._failed if not self._has_shown(call)]
            return [f"NO PROBLEM SHOWN at {call.entry.label}: {call.what}" for call in self._failed]
