#!/usr/bin/python3 -B
"""Measures how the cost of a query grows with its size, in processor time of a guide and its tree.

Usage: tests/faults/growth.py [KIND...]
Each kind of hostile.py is sent at a tenth of the largest size allowed, at that size and, with the
limits raised, at four times it. From the second to the third, linear growth is 4 and quadratic 16.
The first is no base for that: it fits in memory that the node has at hand.
"""
import statistics
import sys

import counties
import hostile
from forest import MIB, Forest, eventually, join


def cost(guide, tree, body):
    """The median of up to five, in milliseconds, and what the reply was."""
    samples = []
    while len(samples) < 5 and sum(samples) < 2:
        before = guide.processor_seconds() + tree.processor_seconds()
        reply = guide.ask(body)
        samples.append(guide.processor_seconds() + tree.processor_seconds() - before)
    return 1000 * statistics.median(samples), "answer" if "@" in reply.outcome else reply.outcome


def main(forest):
    limits = {"query_body_bytes": 8 * MIB, "shape_vertices": 40_000, "request_seconds": 60}
    guide = forest.node("guide.example", "guide", limits=limits,
                        resolve={"cache_megabytes": 0, "timeout_ms": 30_000})
    tree = forest.node("tree.example", limits=limits)
    join(tree, guide)
    guide.start()
    counties.load(tree.start())
    eventually(lambda: guide.find(counties.IN_RICHMOND).outcome == tree.name)
    print(f"{'kind':22}{'size':>8}{'ms at 1/10':>13}{'at full':>9}{'at 4x':>9}{'growth':>8}  replies")
    for make, size in hostile.LARGEST.items():
        if make.__name__ in sys.argv[1:] or not sys.argv[1:]:
            (small, medium, large), replies = zip(*(cost(guide, tree, make(int(size * times)))
                                                    for times in (0.1, 1, 4)))
            print(f"{make.__name__:22}{size:8}{small:13.1f}{medium:9.1f}{large:9.1f}"
                  f"{large / medium:7.1f}x  {' '.join(replies)}", flush=True)


if __name__ == "__main__":
    planted = Forest()
    try:
        main(planted)
    finally:
        planted.close()
