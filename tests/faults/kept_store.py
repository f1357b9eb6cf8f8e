#!/usr/bin/python3 -B
"""Makes a small store with something of every kind in it, for later versions to open.

Usage: tests/faults/kept_store.py tests/faults/stores/format-N
Add one whenever the format changes, and never remake an old one.
"""
import shutil
import sys

import counties
import lost
from forest import Forest, eventually, join

SIGNER, PUSHER = "signer.example", "pusher.example"
BEFORE, AFTER = "2020-01-01T00:00:00Z", "2020-01-02T00:00:00Z"
ADDRESS = {"country": "DE", "A1": "BY", "A3": "Testheim", "RD": "Mühlweg"}


def plant(forest):
    """The store's node, with its children and its parent, none of them started."""
    node = forest.node("kept.example")
    signer, guide = forest.node(SIGNER), forest.node("guide.example", "guide")
    join(node, guide)
    signer.knows(node.name, node.url, relation="parent")
    for child in signer, forest.node(PUSHER):
        node.knows(child.name, child.url, relation="child")
        node.trusts(child.name, unsigned=True)
    return node, signer, guide


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties,
            "geometry": {"type": kind, "coordinates": coordinates}}


def square(south, west, name):
    ring = [[west + east / 10, south + north / 10] for east, north in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
    return feature("Polygon", [ring], NAME=name)


def load(node, dataset, features, *flags):
    node.cli("import", counties.write(node.forest.folder / f"{dataset}.geojson", features), *flags)


def load_towns(node, version, *towns):
    load(node, "towns", towns, "--service", lost.SOS, "--uri", f"sip:{{NAME}}@{version}.example",
         "--name", "{NAME}", "--number", "112", "--civic", "country=DE,A1=BY,A2={NAME}")


def fill(forest):
    node, signer, guide = plant(forest)
    for one in guide, node, signer:
        one.start()
    civic = ",".join(f"{name}={value}" for name, value in ADDRESS.items())
    load_towns(node, "old", square(50, 10, "west"))
    load_towns(node, "new", square(50, 10, "west"), square(50, 10.1, "east"))
    load(node, "houses", [feature("Point", [10.05, 50.05], NR="1"), feature("Point", [10.15, 50.05], NR="2")],
         "--kind", "addresses", "--civic", civic + ",HNO={NR}")
    load(node, "roads", [feature("LineString", [[10.12, 50.02], [10.18, 50.02]], FIRST=101, LAST=199)],
         "--kind", "roads", "--civic", civic, "--left-numbers", "{FIRST},{LAST}")
    load(node, "bakers", [feature("Point", [10.01, 50.01])],
         "--service", "urn:service:food", "--uri", "sip:baker@food.example")
    load_towns(signer, "signer", square(51, 10, "north"))
    eventually(lambda: node.find(lost.point(51.05, 10.05)).outcome == SIGNER)

    # The start moves all that into a table file, and what follows stays in the log.
    node.stop()
    node.start()
    kept = lost.mapping(PUSHER, "kept", BEFORE, lost.square(52, 10, 0.1), "sip:pushed@pusher.example")
    for push in lost.push(kept, doomed()), lost.push(lost.mapping(PUSHER, "gone", AFTER)):
        assert node.sync(PUSHER, push).outcome == "pushMappingsResponse"
    eventually(lambda: guide.find(lost.point(52.05, 10.05)).outcome == node.name)
    node.stop()
    return node.data / "db"


def doomed():
    return lost.mapping(PUSHER, "gone", BEFORE, lost.square(53, 10, 0.1))


if __name__ == "__main__":
    planted = Forest()
    try:
        shutil.copytree(fill(planted), sys.argv[1])
    finally:
        planted.close()
