#!/usr/bin/python3 -B
"""Measures how the cost of a query grows with its size, in a guide and its tree together.

Usage: tests/faults/growth.py [--instructions] [KIND...]
Each kind of hostile.py is sent at a quarter of the largest size allowed, at that size and, with the
limits raised, at four times it. Linear growth is 4 at each step, and quadratic 16.

The cost is milliseconds of processor time, the least of several tries. It includes the kernel's
work on fresh pages, which sets in at once where a block grows too large for the allocator to keep,
so the page faults of each size are shown too. With --instructions it is millions of instructions,
which neither that nor load affects. That needs Valgrind, and takes fifty times as long a query.
"""
import argparse
import subprocess
from pathlib import Path

import counties
import hostile
from forest import MIB, Forest, eventually, join

SCALES = 0.25, 1, 4


class ProcessorTime:
    UNIT, TRIES = "ms", 7

    def prepare(self, node):
        pass

    def read(self, node):
        return 1000 * node.processor_seconds()


class Instructions:
    UNIT, TRIES = "M instructions", 1

    def prepare(self, node):
        del node.caps["data"]
        node.runner = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={node.data}.counts"]

    def read(self, node):
        """Each dump holds what ran since the one before."""
        subprocess.run(["vgdb", f"--pid={node.process.pid}", "dump"], capture_output=True, check=True)
        dumps = node.forest.folder.glob(f"{node.label}.counts.*")
        return sum(int(dump.read_text().partition("\nsummary:")[2].split(None, 1)[0])
                   for dump in dumps) / 1e6


def page_faults(node):
    return int(Path(f"/proc/{node.process.pid}/stat").read_text().rpartition(")")[2].split()[7])


def measure(meter, guide, tree, body):
    """The cost, the page faults, and what the reply was."""
    def spent():
        return meter.read(guide) + meter.read(tree), page_faults(guide) + page_faults(tree)

    before = spent()
    reply = guide.ask(body)
    after = spent()
    return (after[0] - before[0], after[1] - before[1],
            "answer" if "@" in reply.outcome else reply.outcome)


def plant(forest, meter):
    limits = {"query_body_bytes": 8 * MIB, "shape_vertices": 40_000, "request_seconds": 600}
    guide = forest.node("guide.example", "guide", limits=limits,
                        resolve={"cache_megabytes": 0, "timeout_ms": 120_000})
    tree = forest.node("tree.example", limits=limits)
    join(tree, guide)
    guide.start()
    counties.load(tree.start())
    eventually(lambda: guide.find(counties.IN_RICHMOND).outcome == tree.name)
    for node in guide, tree:
        node.stop()
        meter.prepare(node)
        node.start()
    for node in guide, tree:
        eventually(lambda: node.api("status")["derived_current"], 600)
    guide.find(counties.IN_RICHMOND, recursive=True)  # opens the connection to the tree
    return guide, tree


def report(forest, meter, kinds):
    guide, tree = plant(forest, meter)
    print(f"{'kind':22}{'size':>8}{meter.UNIT + ' at 1/4, 1, 4':>30}{'growth':>12}"
          f"{'page faults':>21}  replies")
    for make, size in hostile.LARGEST.items():
        if kinds and make.__name__ not in kinds:
            continue
        bodies = [make(int(size * scale)) for scale in SCALES]
        # The sizes take turns, so that a busy spell falls on all of them alike.
        rounds = [[measure(meter, guide, tree, body) for body in bodies] for _ in range(meter.TRIES)]
        (small, medium, large), faults, replies = zip(*map(min, zip(*rounds)))
        print(f"{make.__name__:22}{size:8}{small:10.1f}{medium:10.1f}{large:10.1f}"
              f"{medium / small:6.1f}{large / medium:6.1f}{''.join(f'{n:7}' for n in faults)}"
              f"  {' '.join(replies)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instructions", action="store_true")
    parser.add_argument("kinds", nargs="*", metavar="KIND")
    options = parser.parse_args()
    if unknown := set(options.kinds) - {make.__name__ for make in hostile.LARGEST}:
        parser.error(f"hostile.py has no kind {', '.join(sorted(unknown))}")
    forest = Forest()
    try:
        report(forest, Instructions() if options.instructions else ProcessorTime(), options.kinds)
    finally:
        forest.close()


if __name__ == "__main__":
    main()
