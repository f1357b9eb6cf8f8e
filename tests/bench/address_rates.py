"""Routes real addresses through a guide, each respelt in many ways, and prints how many come right.

The answering points are squares of a grid, so small that guessing from the town seldom helps. Each
file's addresses are shared among trees by longitude, so a town may lie in several trees.
"""
import argparse
import csv
import io
import json
import math
import random
import re
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

from forest import BIN, Forest, Node, eventually, join
from respelling import Address, Respeller

Site = tuple[Address, float, float]  # with its longitude and latitude
ELEMENTS = ("country A1 A2 A3 A4 PCN PC PRM PRD STP RD STS POD POM HNP HNO HNS").split()
UNKNOWN = "Not in the data"


def read_sites(file: str, elements: str) -> list[Site]:
    """Those with a street and a number. A number at the start of RD is moved to HNO."""
    table = ["-oo", "X_POSSIBLE_NAMES=LON*", "-oo", "Y_POSSIBLE_NAMES=LAT*", "-s_srs", "OGC:CRS84"]
    text = subprocess.run(["ogr2ogr", "-f", "GeoJSON", "-t_srs", "OGC:CRS84", "/vsistdout/",
                           *(table if file.endswith(".csv") else []),
                           ("/vsizip/" if file.endswith(".zip") else "") + file],
                          check=True, capture_output=True).stdout
    sites = []
    for feature in json.loads(text.decode(errors="replace"))["features"]:
        fields = {k: "" if value is None else value for k, value in feature["properties"].items()}
        pairs = (pair.split("=") for pair in elements.split(","))
        address = {name: " ".join(pattern.format_map(fields).split()) for name, pattern in pairs}
        whole = re.fullmatch(r"(\d[\d-]*[A-Z]?) (.+)", address["RD"])
        if whole and "HNO" not in address:
            address["HNO"], address["RD"] = whole.groups()
        address = {name: value for name, value in address.items() if value}
        if feature["geometry"] and address.get("HNO", "0") != "0" and "RD" in address:
            sites.append((address, *feature["geometry"]["coordinates"][:2]))
    return sites


def square_of(site: Site, side: float) -> tuple[int, int]:
    return math.floor(site[1] / side), math.floor(site[2] / side)


def uri_of(square: tuple[int, int]) -> str:
    return "sip:{}_{}@sos.test".format(*square)


def write_csv(file: Path, names: list[str], rows: list[dict]) -> Path:
    with file.open("w", newline="") as out:
        writer = csv.DictWriter(out, names)
        writer.writeheader()
        writer.writerows(rows)
    return file


def load(tree: Node, sites: list[Site], known: list[Site], side: float) -> None:
    def outline(x: int, y: int) -> str:
        corners = ((x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1), (x, y))
        return "POLYGON((" + ",".join(f"{a * side} {b * side}" for a, b in corners) + "))"
    folder = tree.forest.folder
    squares = [{"WKT": outline(*square), "uri": uri_of(square)}
               for square in {square_of(site, side) for site in sites}]
    tree.cli("import", write_csv(folder / "squares.csv", ["WKT", "uri"], squares),
             "--crs", "OGC:CRS84", "--service", "urn:service:sos", "--uri", "{uri}")
    rows = [address | {"lon": lon, "lat": lat} for address, lon, lat in known]
    tree.cli("import", write_csv(folder / "sites.csv", [*ELEMENTS, "lon", "lat"], rows),
             "--kind", "addresses", "--civic", ",".join(f"{name}={{{name}}}" for name in ELEMENTS))


def ask(guide: Node, addresses: list[Address]) -> list[dict[str, str]]:
    file = write_csv(guide.forest.folder / "asked.csv", ELEMENTS, addresses)
    printed = subprocess.run([BIN / "waymark", "--config", guide.config, "query", "--batch", file],
                             check=True, capture_output=True, text=True).stdout
    return list(csv.DictReader(io.StringIO(printed)))


def outcome_of(row: dict[str, str], right: set[str]) -> str:
    if row["uri"] in right:
        return "right"
    if not row["uri"]:
        return "none"
    return "marked" if "defaultMappingReturned" in row["warning"] else "wrong"


def measure(sites: list[Site], options: argparse.Namespace) -> dict[str, Counter]:
    def key(address: Address) -> str:
        return json.dumps(address, sort_keys=True)
    rng = random.Random(options.seed)
    right = defaultdict(set)  # an address may have several points
    for site in sites:
        right[key(site[0])].add(uri_of(square_of(site, options.side)))
    left_out = set(rng.sample(sorted(right), len(right) // 20))
    columns = sorted(square_of(site, options.side)[0] for site in sites)
    edges = sorted({columns[len(columns) * n // options.trees] for n in range(options.trees)})
    forest = Forest()
    try:
        guide = forest.node("guide.test", "guide")
        trees = [forest.node(f"t{n}.test") for n in range(len(edges))]
        for tree in trees:
            join(tree, guide)
        guide.start()
        for tree, west, east in zip(trees, edges, [*edges[1:], math.inf]):
            own = [site for site in sites if west <= square_of(site, options.side)[0] < east]
            known = [site for site in own if key(site[0]) not in left_out]
            load(tree.start(), own, known, options.side)
            probes = [site[0] for site in known[:20]]
            eventually(lambda: any(row["uri"] in right[key(address)]
                                   for address, row in zip(probes, ask(guide, probes))), 120)
        known = [json.loads(text) for text in sorted(right) if text not in left_out]
        sample = rng.sample(known, min(options.sample, len(known)))
        trials = {name: (sample, [rule(address) for address in sample])
                  for name, rule in Respeller(known, options.seed).rules().items()}
        trials[UNKNOWN] = ([json.loads(text) for text in sorted(left_out)],) * 2
        tallies = defaultdict(Counter)
        for name, (originals, asked) in trials.items():
            for original, row in zip(originals, ask(guide, asked)):
                outcome = outcome_of(row, right[key(original)])
                tallies[name].update([outcome, "all"])
                tallies[name]["sure"] += outcome == "right" and not row["warning"]
                if options.misses and outcome != "right" and name != UNKNOWN:
                    print(outcome, name, original, *filter(None, row.values()), file=sys.stderr)
        return tallies
    finally:
        forest.close()


def print_table(title: str, tallies: dict[str, Counter]) -> None:
    known = sum((tally for name, tally in tallies.items() if name != UNKNOWN), Counter())
    print(f"\n{title}\n\n| Asked | Count | Right | Right and sure | Wrong, marked | No answer "
          "| Wrong, no warning |\n|---|---|---|---|---|---|---|")
    for name, tally in (tallies | {"All that are in the data": known}).items():
        shares = (f"{100 * tally[kind] / tally['all']:.2f}%"
                  for kind in ("right", "sure", "marked", "none", "wrong"))
        print(f"| {name} | {tally['all']} | {' | '.join(shares)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", nargs=2, action="append", required=True,
                        metavar=("FILE", "ELEMENTS"),
                        help="address points, and their fields as in country=US,A1={ST},RD={NAME}")
    parser.add_argument("--side", type=float, default=1 / 128, help="of a square, in degrees")
    parser.add_argument("--trees", type=int, default=4)
    parser.add_argument("--sample", type=int, default=1000, help="addresses to ask for, a file")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--misses", action="store_true", help="list them on standard error")
    options = parser.parse_args()
    total = defaultdict(Counter)
    for file, elements in options.source:
        sites = read_sites(file, elements)
        tallies = measure(sites, options)
        print_table(f"{Path(file).name}, {len(sites)} addresses", tallies)
        for name, tally in tallies.items():
            total[name] += tally
    print_table("All files", total)


if __name__ == "__main__":
    main()
