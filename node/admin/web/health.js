/** @file How healthy a node, a peer or a source is, for the diagram and the tables alike. */
/** @import { ForestNode, State } from "./board-types.js" */
/** @import { Peer, Source, Topology } from "./types.js" */
/** @import { Tone } from "./dom.js" */

import { badge } from "./dom.js";
import { byName, count, counted, duration } from "./format.js";

/** @type {Tone[]} */
const WORST_FIRST = ["bad", "warn", "plain", "good"];

/** @type {Record<State, Tone>} */
const STATE_TONES = { up: "good", down: "bad", unknown: "plain" };

/** @param {State} state */
export const stateTone = (state) => STATE_TONES[state];

/** @type {(peer: Peer) => Tone} */
export const peerTone = ({ state, last_error }) =>
  state === "up" && last_error ? "warn" : stateTone(state);

/** @type {(source: Source) => Tone} */
export const sourceTone = ({ stale, withheld }) => (stale || withheld > 0 ? "warn" : "good");

/** @param {Peer} peer */
export const peerBadge = (peer) => badge(peerTone(peer), peer.state);

/** @param {Source} source */
export function sourceState({ stale, withheld }) {
  const troubles = [stale && "stale", withheld > 0 && `${count(withheld)} withheld`];
  return troubles.filter(Boolean).join(", ") || "fresh";
}

/** As in "2 replicas"; empty for none. @param {ForestNode} node */
export function copiesOf({ copies }) {
  if (copies.some(({ relation }) => relation === "primary")) {
    return "seen from a replica";
  }
  return copies.length > 0 ? counted(copies.length, "replica") : "";
}

/**
 * @param {ForestNode} node
 * @param {Topology} topology
 * @returns {{tone: Tone, troubles: string[]}}
 */
export function nodeHealth({ name, state, last_error, copies }, topology) {
  const { name: self, sources, peers, forest } = topology;
  const source = sources.find((one) => one.name === name);
  const peer = peers.find((one) => one.name === name && name !== self);
  const cutOff = forest.links.filter(
    (link) => link.kind === "child" && link.from === name && link.state === "down",
  );
  const troubles = [
    last_error ?? peer?.last_error,
    source && sourceTone(source) !== "good" && `records: ${sourceState(source)}`,
    ...(state === "down" ? [] : cutOff.map(({ to }) => `sync with ${to} is down`)),
    ...copies.map((copy) => copy.state === "down" && `a ${copy.relation} is down`),
  ].flatMap((trouble) => (trouble ? [trouble] : []));
  return { tone: state !== "down" && troubles.length > 0 ? "warn" : stateTone(state), troubles };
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
