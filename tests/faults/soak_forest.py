"""The nodes of the soak, and what is done to them.

        edge                 a resolver
       /    \\
    east -- west             guides; west has no cache, so it must find a live tree every time
    /  \\     |
   md  va    wv              trees; va has a replica, and wv runs the last release
"""
import collections
import json
import math
import signal
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import soak_ground
from forest import Forest, Node, eventually, waymark
from soak_ground import Spot
from soak_state import State
from wiring import Wiring

Mend = Callable[[], object]


class SoakForest:
    """Each `_until` is a time of the monotonic clock, and infinite while the trouble lasts."""

    def __init__(self, forest: Forest, spots: list[Spot], released: Path | None) -> None:
        self.forest, self.wiring = forest, Wiring()
        self.silent_until: dict[Node, float] = collections.defaultdict(float)  # killed or frozen
        self.troubled_until: dict[Node, float] = collections.defaultdict(float)  # in any way
        self.superseded_until: dict[Node, float] = collections.defaultdict(float)
        self.revoked_until: dict[State, float] = collections.defaultdict(float)

        self.edge, self.east = self._node("edge", "resolver"), self._node("east", "guide")
        self.west = self._node("west", "guide", cache=0)
        self.guides = [self.east, self.west]
        md, va, wv = self._node("md"), self._node("va"), self._node("wv")
        va2 = self._node("va", label="va2")
        if released:
            wv.programs = released
        machines = {"MD": [md], "VA": [va, va2], "WV": [wv]}
        self.states = {code: State(code, ones, [one for one in spots if one.county.state == code])
                       for code, ones in machines.items()}
        self.nodes = forest.nodes
        self.long_lived = [self.edge, self.east, md]  # never killed, so that a leak would add up
        for guide, other in (self.east, self.west), (self.west, self.east):
            self._know(self.edge, [guide], relation="parent")
            self._know(guide, [other], relation="guide")
            for state in self.states.values():
                self._join(state, guide)
        self._know(va, [va2], relation="replica")
        self._know(va2, [va], relation="primary")

    def _node(self, name: str, role: str = "tree", label: str = "", cache: int = 16) -> Node:
        # A larger cache would keep more outdated cut boundaries, which would look like a leak.
        return self.forest.node(f"{name}.example", role, label or name, threads=2,
                                answers={"ttl_seconds": 2}, sync={"interval_seconds": 2},
                                resolve={"cache_megabytes": cache})

    def _know(self, caller: Node, machines: list[Node], **relation: str) -> None:
        caller.knows(machines[0].name, *(self.wiring.url(caller, m) for m in machines), **relation)

    def _join(self, state: State, guide: Node) -> None:
        region = self.forest.folder / f"{state.code}-authority.geojson"
        region.write_text(json.dumps(soak_ground.outline(state.code)))
        guide.trusts(state.name, region=str(region), civic=[f"country=US,A1={state.code}"])
        for machine in state.machines:
            if not machine.is_released:
                machine.settings["imports"] = {"max_change_percent": 10}
        if (guide is self.west) != (state.code == "WV"):
            return self._know(guide, state.machines)
        self._know(guide, state.machines, relation="child")
        for machine in state.machines:
            self._know(machine, [guide], relation="parent")

    def problems(self, node: Node) -> list[dict[str, Any]]:
        """Empty while it is still starting."""
        return node.api("status").get("problem_details", [])

    def cut(self, node: Node) -> Mend:
        self.troubled_until[node] = math.inf
        self.wiring.cut(node)
        return lambda: self.wiring.mend(node)

    def freeze(self, node: Node) -> Mend:
        self.troubled_until[node] = self.silent_until[node] = math.inf
        node.process.send_signal(signal.SIGSTOP)
        return lambda: node.process.send_signal(signal.SIGCONT)

    def kill(self, node: Node) -> Mend:
        self.troubled_until[node] = self.silent_until[node] = math.inf
        node.kill()
        return node.start

    @staticmethod
    def _reload(node: Node) -> None:
        node.write_config()
        if node.is_released:
            node.process.send_signal(signal.SIGHUP)
        else:
            node.cli("reload")

    def promote(self, state: State, lose: Callable[[Node], Mend]) -> Mend:
        """The old primary comes back as it was, and is then made a replica."""
        old, new = state.machines
        bring_back = lose(old)
        self.superseded_until[old] = math.inf
        new.cli("promote")
        state.machines = [new, old]

        def mend() -> None:
            if old.process:
                bring_back()
            else:  # it may be told at once, and so never be ready
                old.launch()
                eventually(lambda: self.problems(old))
            self.silent_until[old] = min(self.silent_until[old], time.monotonic())
            eventually(lambda: "superseded" in [one["kind"] for one in self.problems(old)])
            for machine, relation in (new, "replica"), (old, "primary"):
                for peer in machine.settings["peer"]:
                    if peer["name"] == state.name:
                        peer["relation"] = relation
                self._reload(machine)
        return mend

    def revoke(self, state: State) -> Mend:
        """As for a stolen key: the others get the CRL first, and the tree its new key later."""
        folder = self.forest.folder
        waymark("cert", "revoke", folder / f"{state.name}.pem", "--dir", folder)
        self.revoked_until[state] = math.inf

        def give_list(nodes: list[Node]) -> None:
            for node in nodes:
                if not node.is_released:
                    node.settings["tls"]["crl"] = str(folder / "crl.pem")
                self._reload(node)

        def mend() -> None:
            waymark("cert", "renew", state.name, "--dir", folder)
            give_list(state.machines)

        give_list([*self.guides, *(node for node in self.nodes
                                   if node not in (*self.guides, *state.machines))])
        return mend

    def end_silence(self) -> None:
        self._end(self.silent_until)

    def end_trouble(self) -> None:
        self._end(self.troubled_until, self.superseded_until, self.revoked_until)
        for state in self.states.values():
            state.changing_until = min(state.changing_until, time.monotonic())

    @staticmethod
    def _end(*troubles: dict[Any, float]) -> None:
        for untils in troubles:
            for key, until in list(untils.items()):
                untils[key] = min(until, time.monotonic())
