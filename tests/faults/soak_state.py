"""A state's data in the soak: every version of it, and the commands that an operator runs."""
import itertools
import math
import random
from pathlib import Path
from typing import Any, NamedTuple

from shapely import geometry

import counties
import lost
from forest import Node
from soak_ground import COUNTIES, Spot

FIRE = lost.SOS + ".fire"
TOWNS = 8


class Version(NamedTuple):
    """What the answers are after a change."""

    imported: int  # is in every URI
    centres: dict[str, str]  # who answers for each county
    with_fire: set[str]
    diverted: dict[str, str]
    stray: Spot | None  # in another state, where the file has a polygon by mistake

    def uri(self, geoid: str, is_fire: bool) -> str:
        desk = "fire" if is_fire and geoid in self.with_fire else "sos"
        return f"sip:{desk}-{self.centres[geoid]}@v{self.imported}.example"

    def answer(self, geoid: str, is_fire: bool) -> str:
        uri = self.uri(geoid, is_fire)
        return self.diverted.get(uri, uri)


class House(NamedTuple):
    address: dict[str, str]
    spot: Spot


class State:
    """`machines` starts with the primary."""

    def __init__(self, code: str, machines: list[Node], spots: list[Spot]) -> None:
        self.code, self.machines = code, machines
        self.counties = [county for county in COUNTIES if county.state == code]
        # A town has a house in each of two counties, and callers name no county.
        self.houses = [House({"country": "US", "A1": code, "A3": f"{code} Town {chr(65 + n // 2)}",
                              "RD": "Mill", "HNO": str(1 + n % 2)}, spot)
                       for n, spot in enumerate(spots[:2 * TOWNS])]
        self.versions: list[Version] = []
        self.acknowledged = 0  # the primary may give nothing older
        self.settled = 0  # nobody may
        self.changing_until = 0.0
        self._imported = -1

    @property
    def name(self) -> str:
        return self.machines[0].name

    def _plan(self, version: Version) -> None:
        self.changing_until = math.inf
        self.versions.append(version)

    def plan_import(self, chance: random.Random, stray: Spot | None = None) -> None:
        """Hands some counties to another's centre and offers a fire service in others, so that
        boundaries and announced regions change."""
        ids = [county.geoid for county in self.counties]
        centres = {geoid: chance.choice(ids) if chance.random() < 0.2 else geoid for geoid in ids}
        with_fire = set(chance.sample(ids, len(ids) * 2 // 3))
        self._plan(Version(len(self.versions), centres, with_fire, {}, stray))

    def plan_diversions(self, chance: random.Random) -> None:
        """Ends those in force, and begins others."""
        latest = self.versions[-1]
        diverted = {latest.uri(county.geoid, chance.random() < 0.5):
                    f"sip:relief-{county.geoid}@d{len(self.versions)}.example"
                    for county in chance.sample(self.counties, 3)}
        self._plan(latest._replace(diverted=diverted))

    def _file(self, name: str, features: list[dict[str, Any]]) -> Path:
        folder = self.machines[0].forest.folder
        return counties.write(folder / f"{self.code}-{name}.geojson", features)

    def _features(self, version: Version) -> list[dict[str, Any]]:
        features = []
        for county, service in itertools.product(self.counties, (lost.SOS, FIRE)):
            if service == lost.SOS or county.geoid in version.with_fire:
                more = {"URN": service, "URI": version.uri(county.geoid, service == FIRE)}
                properties = county.feature["properties"] | more
                features.append(county.feature | {"properties": properties})
        if version.stray:
            blot = geometry.Point(version.stray.lon, version.stray.lat).buffer(0.2, 2)
            mistake = {"NAME": "Stray", "GEOID": "0", "URI": "sip:stray@bad.example"}
            features.append(features[0] | {"geometry": geometry.mapping(blot),
                                           "properties": features[0]["properties"] | mistake})
        return features

    def _run(self, *arguments: str | Path) -> bool:
        return self.machines[0].cli(*arguments, check=False).returncode == 0

    def _import(self, file: Path, *flags: str) -> bool:
        return self._run("import", file, "--dataset", "calls", "--service", "{URN}",
                         "--uri", "{URI}", "--name", "{NAME}",
                         "--civic", "country=US,A1={STATE},A2={NAME}", *flags)

    def import_houses(self) -> None:
        features = [{"type": "Feature",
                     "properties": house.address | {"A2": house.spot.county.name},
                     "geometry": {"type": "Point", "coordinates": [house.spot.lon, house.spot.lat]}}
                    for house in self.houses]
        self.machines[0].cli("import", self._file("houses", features), "--dataset", "houses",
                             "--kind", "addresses", "--civic",
                             "country=US,A1={A1},A2={A2},A3={A3},RD={RD},HNO={HNO}")

    def apply_latest(self) -> bool:
        """May be run again after a fault has cut it short."""
        number, primary = len(self.versions) - 1, self.machines[0]
        version = self.versions[number]
        if self._imported != version.imported:
            force = [] if primary.is_released else ["--force"]
            if not self._import(self._file("calls", self._features(version)), *force):
                return False
            self._imported = version.imported
        if not primary.is_released and not self._divert(version.diverted):
            return False
        self.acknowledged = number
        return True

    def _divert(self, wanted: dict[str, str]) -> bool:
        # Between two commands, each URI has the target of this version or of the one before.
        try:
            held = {one["uri"] for one in self.machines[0].api("diversions")["diversions"]}
        except OSError:
            return False
        return (all(self._run("divert", uri, "--to", to) for uri, to in wanted.items()) and
                all(self._run("divert", uri, "--end") for uri in held - set(wanted)))

    def takes_bad_import(self, way: str) -> bool:
        """No answer may ever have a URI of this file."""
        features = self._features(self.versions[-1]._replace(imported=-1))
        if way == "half the counties":
            features = features[:len(features) // 2]
        elif way == "a broken URI":
            features[-1]["properties"]["URI"] = "not a URI"
        file = self._file("bad", features)
        if way == "a file cut short":
            file.write_bytes(file.read_bytes()[:file.stat().st_size * 2 // 3])
        is_for_guard = way == "half the counties" or self.machines[0].is_released
        return self._import(file, *([] if is_for_guard else ["--force"]))
