/** @file The topology diagram: this node, its peers by relation, and what each has taught it. */
/** @import { Peer, Source, Topology } from "./types.js" */

import { el, having } from "./dom.js";
import { ago, count } from "./format.js";
import { lagOf, peerBadge, peerTone, sourceState, sourceTone, worstFirst } from "./health.js";

/** Past this many peers in a group, its cards shrink to a line or two. */
const CROWD = 8;
const MOST_CARDS = 200;
const MOST_CHIPS = 5;

const GROUPS = [
  { place: "parent", title: "Parents", relations: ["parent"] },
  { place: "copy", title: "Primary and replicas", relations: ["primary", "replica"] },
  { place: "guide", title: "Guides", relations: ["guide"] },
  { place: "child", title: "Children", relations: ["child"] },
];

/** @param {Source[]} sources */
function sourceChips(sources) {
  const shown = worstFirst(sources, sourceTone).slice(0, MOST_CHIPS);
  const chip = (/** @type {Source} */ source) =>
    sourceTone(source) === "good"
      ? el("li", source.name)
      : el("li.warn", `${source.name}: ${sourceState(source)}`);
  const more = sources.length - shown.length;
  return el("ul.chips", ...shown.map(chip), more > 0 && el("li", `${count(more)} more`));
}

/**
 * @param {Peer} peer
 * @param {Source[]} taught The sources learned from it.
 * @param {{now: number, isCrowded: boolean}} options
 */
function card(peer, taught, { now, isCrowded }) {
  const isCopy = peer.relation === "primary" || peer.relation === "replica";
  const lag = lagOf(peer);
  // That a child is the source of its own fresh records goes without saying in a crowd.
  const sources = taught.filter(
    (source) => !isCrowded || source.name !== peer.name || sourceTone(source) !== "good",
  );
  const synced = peer.last_success ? ["Synced ", ago(peer.last_success, now)] : ["Never synced"];
  return el(
    `li.card.${peerTone(peer)}`,
    // A replica has this node's name, so only its address tells it apart.
    el("div.heading", el("strong", isCopy ? peer.relation : peer.name), peerBadge(peer)),
    isCopy && el("p.muted", peer.urls.join(" ")),
    isCrowded ? lag && el("p.muted", lag) : el("p.muted", ...synced, ` · ${lag || "no lag"}`),
    peer.last_error && having(el("p.error", peer.last_error), { title: peer.last_error }),
    sources.length > 0 && el("p.muted", "Learned from it"),
    sources.length > 0 && sourceChips(sources),
  );
}

/**
 * @param {(typeof GROUPS)[number]} group
 * @param {Peer[]} peers
 * @param {(peer: Peer) => Source[]} taughtBy
 * @param {number} now
 */
function groupBox({ place, title, relations }, peers, taughtBy, now) {
  const members = worstFirst(
    peers.filter((peer) => relations.includes(peer.relation)),
    peerTone,
  );
  if (members.length === 0) {
    return null;
  }
  const isCrowded = members.length > CROWD;
  const up = members.filter((peer) => peer.state === "up").length;
  const cards = members
    .slice(0, MOST_CARDS)
    .map((peer) => card(peer, taughtBy(peer), { now, isCrowded }));
  const more = members.length - cards.length;
  return el(
    `section.group.${place}.${peerTone(members[0])}${isCrowded ? ".crowded" : ""}`,
    el("h3", `${title} · ${count(up)} of ${count(members.length)} up`),
    el("ul.cards", ...cards),
    more > 0 && el("p.muted", `${count(more)} more; filter to find one.`),
  );
}

/**
 * @param {Topology} topology
 * @param {(name: string) => boolean} matches The filter, for peers and sources alike.
 * @param {number} now
 */
export function diagram({ name, role, peers, sources }, matches, now) {
  /** @type {Map<string | null, Source[]>} */
  const taught = new Map(peers.map((peer) => [peer.name, []]));
  /** @type {Source[]} */
  const orphans = [];
  for (const source of sources.filter((one) => one.name !== name && matches(one.name))) {
    (taught.get(source.learned_from) ?? orphans).push(source);
  }
  /** @param {Peer} peer */
  const taughtBy = (peer) => (peer.relation === "replica" ? [] : (taught.get(peer.name) ?? []));
  const shown = peers.filter((peer) => matches(peer.name) || taughtBy(peer).length > 0);
  return el(
    "div.diagram",
    el("div.hub", el("div.self", el("strong", name), el("p", `this ${role}`))),
    ...GROUPS.map((group) => groupBox(group, shown, taughtBy, now)),
    orphans.length > 0 &&
      el("section.group.former", el("h3", "Learned from former peers"), sourceChips(orphans)),
  );
}
