/** @file Gives neighbouring areas different colours. */
/** @import { Covered, LostRecord } from "./types.js" */

import { boxesOf } from "./geometry.js";

/** theme.css has this many, as `--tree-0` and so on. */
export const COLOURS = 8;
/** The first few are spread evenly. The others are for an area that is hemmed in. */
const USUAL_COLOURS = 5;
/** Keeps the work small where thousands of areas lie on top of each other. */
const MOST_NEIGHBOURS = 200;

/** What a link calls the record. @param {LostRecord} record */
export const idOf = (record) => `${record.source}/${record.source_id}`;

/** All regions of a tree have one colour. @param {LostRecord} record */
export const patchOf = (record) => (record.kind === "region" ? record.source : idOf(record));

/** @typedef {{name: string, neighbours: Set<Patch>, left: number, colour: number}} Patch */

/**
 * Areas count as neighbours if their boxes come within `slack`. That takes in a few too many, but
 * misses none, however untidily their borders were drawn.
 * @param {Covered[]} covered
 * @param {number} slack
 */
function patchesOf(covered, slack) {
  /** @type {Map<string, Patch>} */
  const patches = new Map();
  const boxes = covered.flatMap(({ geometry, properties }) => {
    const name = patchOf(properties);
    const patch = patches.get(name) ?? { name, neighbours: new Set(), left: 0, colour: -1 };
    patches.set(name, patch);
    return geometry.type === "Point" ? [] : boxesOf(geometry).map((box) => ({ box, patch }));
  });
  boxes.sort((a, b) => a.box.west - b.box.west);
  for (const [at, { box, patch }] of boxes.entries()) {
    for (let next = at + 1; boxes[next]?.box.west <= box.east + slack; ++next) {
      const { box: other, patch: theirs } = boxes[next];
      if (patch.neighbours.size >= MOST_NEIGHBOURS) {
        break;
      }
      const isNear = other.south <= box.north + slack && box.south <= other.north + slack;
      if (isNear && theirs !== patch) {
        patch.neighbours.add(theirs);
        theirs.neighbours.add(patch);
      }
    }
  }
  return [...patches.values()];
}

/**
 * Matula and Beck's order: take away the patch with the fewest neighbours left, again and again.
 * Coloured in reverse, each then meets few that already have a colour.
 * @param {Patch[]} patches
 */
function smallestLast(patches) {
  /** @type {Patch[][]} By the count of neighbours left, when each was filed. */
  const piles = [];
  const file = (/** @type {Patch} */ patch) => (piles[patch.left] ??= []).push(patch);
  for (const patch of patches) {
    patch.left = patch.neighbours.size;
    file(patch);
  }
  /** @type {Set<Patch>} */
  const taken = new Set();
  for (let fewest = 0; taken.size < patches.length; ) {
    const patch = piles[fewest]?.pop();
    if (!patch) {
      ++fewest;
    } else if (!taken.has(patch)) {
      taken.add(patch);
      for (const neighbour of [...patch.neighbours].filter((one) => !taken.has(one))) {
        fewest = Math.min(fewest, --neighbour.left);
        file(neighbour);
      }
    }
  }
  return [...taken].reverse();
}

/**
 * @param {Covered[]} covered
 * @param {number} slack In degrees.
 * @returns {Map<string, number>} Colours below `COLOURS`, by `patchOf`.
 */
export function colourApart(covered, slack) {
  const patches = patchesOf(covered, slack);
  const uses = Array(COLOURS).fill(0);
  for (const patch of smallestLast(patches)) {
    const costs = uses.map((used, colour) => (colour < USUAL_COLOURS ? used / patches.length : 1));
    for (const { colour } of patch.neighbours) {
      if (colour >= 0) {
        costs[colour] += 2;
      }
    }
    patch.colour = costs.indexOf(Math.min(...costs));
    ++uses[patch.colour];
  }
  return new Map(patches.map(({ name, colour }) => [name, colour]));
}
