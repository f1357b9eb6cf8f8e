/** @file How healthy a peer or a source is, for the diagram and the tables alike. */
/** @import { Peer, Source } from "./types.js" */
/** @import { Tone } from "./dom.js" */

import { badge } from "./dom.js";
import { byName, count, duration } from "./format.js";

/** @type {Tone[]} */
const WORST_FIRST = ["bad", "warn", "plain", "good"];

/** @type {(peer: Peer) => Tone} */
export function peerTone({ state, last_error }) {
  if (state === "up") {
    return last_error ? "warn" : "good";
  }
  return state === "down" ? "bad" : "plain";
}

/** @type {(source: Source) => Tone} */
export const sourceTone = ({ stale, withheld }) => (stale || withheld > 0 ? "warn" : "good");

/** @param {Peer} peer */
export const peerBadge = (peer) => badge(peerTone(peer), peer.state);

/** @param {Source} source */
export function sourceState({ stale, withheld }) {
  const troubles = [stale && "stale", withheld > 0 && `${count(withheld)} withheld`];
  return troubles.filter(Boolean).join(", ") || "fresh";
}

/** Empty when it has acknowledged everything. @param {Peer} peer */
export const lagOf = ({ pending, lag_seconds }) =>
  pending > 0 ? `${count(pending)} pending for ${duration(lag_seconds)}` : "";

/**
 * @template {{name: string}} Item
 * @param {Item[]} items
 * @param {(item: Item) => Tone} toneOf
 */
export function worstFirst(items, toneOf) {
  const rank = (/** @type {Item} */ item) => WORST_FIRST.indexOf(toneOf(item));
  return [...items].sort((a, b) => rank(a) - rank(b) || byName(a.name, b.name));
}
