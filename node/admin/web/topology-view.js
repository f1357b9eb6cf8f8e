/** @file The topology view: the diagram, and tables with all that is known of peers and sources. */
/** @import { Peer, Source, Status, Topology } from "./types.js" */
/** @import { Tone } from "./dom.js" */

import { isAdmin } from "./account.js";
import { causeOf, request } from "./api.js";
import { cardTable } from "./board.js";
import { commonEnding, diagram } from "./diagram.js";
import { badge, byId, chips, el, fill } from "./dom.js";
import { ago, count, counted, nodeTime, shortService } from "./format.js";
import {
  lagOf,
  nodeHealth,
  peerBadge,
  peerTone,
  sourceState,
  sourceTone,
  worstFirst,
} from "./health.js";
import { amend, bind, linked, linkedView, linkTo } from "./link.js";
import { nodeDetails } from "./node-details.js";

const MOST_ROWS = 200;
const LEAST_WIDTH = 240;

/**
 * @param {Peer[]} peers
 * @param {number} now
 */
function peerTable(peers, now) {
  return cardTable(
    worstFirst(peers, peerTone),
    {
      Peer: (peer) => el("div", peer.name, el("p.muted", peer.urls.join(" ") || "by U-NAPTR")),
      Relation: (peer) => peer.relation,
      State: peerBadge,
      "Last success": (peer) => (peer.last_success ? ago(peer.last_success, now) : "never"),
      Lag: (peer) => lagOf(peer) || "none",
      "Last error": (peer) => el(`span.toned.${peerTone(peer)}`, peer.last_error),
    },
    { empty: "No peers.", most: MOST_ROWS },
  );
}

/**
 * @param {Source[]} sources
 * @param {number} now
 */
function sourceTable(sources, now) {
  return cardTable(
    worstFirst(sources, sourceTone),
    {
      Source: (source) => source.name,
      State: (source) => badge(sourceTone(source), sourceState(source)),
      "Learned from": (source) => source.learned_from,
      Updated: (source) => ago(source.last_updated, now),
      Records: (source) => count(source.records),
      Services: (source) => chips(source.services.map(shortService)),
    },
    { empty: "No sources.", most: MOST_ROWS },
  );
}

async function syncNow() {
  const result = byId("sync-result");
  try {
    const { peers } = await request("sync", {}, { method: "POST" });
    fill(result, el("span.muted", `Asked to sync with ${counted(peers, "peer")}.`));
  } catch (error) {
    fill(result, el("span.toned.bad", `No sync: ${causeOf(error)}.`));
  }
}

/** @param {Topology} topology */
function summary(topology) {
  const { nodes, cut } = topology.forest;
  const ofRole = (/** @type {string} */ role) => nodes.filter((node) => node.role === role).length;
  /** @type {[number, string][]} */
  const sizes = [
    [ofRole("guide"), "guide"],
    [ofRole("tree"), "tree"],
    [ofRole("resolver"), "resolver"],
    [nodes.filter((node) => node.role === null).length, "other server"],
    [nodes.flatMap((node) => node.copies).length, "replica"],
  ];
  const tones = nodes.map((node) => nodeHealth(node, topology).tone);
  /** @type {[Tone, string][]} */
  const states = [
    ["good", "up"],
    ["warn", "in trouble"],
    ["bad", "down"],
    ["plain", "unknown"],
  ];
  return [
    el("b", sizes.flatMap(([size, noun]) => (size > 0 ? [counted(size, noun)] : [])).join(", ")),
    ...states.map(([tone, word]) => {
      const size = tones.filter((one) => one === tone).length;
      return size > 0 && badge(tone, `${count(size)} ${word}`);
    }),
    cut && badge("warn", "too large to show whole"),
  ];
}

/** @param {string} node */
const linkOf = (node) => linkTo("topology", { filter: linked("filter"), node });

export class TopologyView {
  /** @type {[Status, Topology] | null} */
  #latest = null;
  /** @type {string | undefined} */
  #chosen;

  constructor() {
    bind(byId("topology-filter", HTMLInputElement), "topology", "filter");
    byId("sync").addEventListener("click", syncNow);
    addEventListener("resize", () => {
      if (this.#latest && linkedView() === "topology") {
        this.update(...this.#latest);
      }
    });
    byId("topology-view").addEventListener("keydown", ({ key }) => {
      if (key === "Escape" && linked("node")) {
        amend({ node: null });
      }
    });
  }

  /**
   * @param {Status} status
   * @param {Topology} topology
   */
  update(status, topology) {
    this.#latest = [status, topology];
    const now = nodeTime(status);
    const wanted = linked("filter").trim().toLowerCase();
    const matches = (/** @type {string} */ name) => name.includes(wanted);
    const isWanted = (/** @type {Peer | Source} */ { name }) => matches(name);
    const { nodes } = topology.forest;
    const chosen = nodes.find(({ name }) => name === linked("node"));
    const ending = commonEnding(nodes);
    byId("sync").hidden = !isAdmin();
    fill(byId("forest-summary"), ...summary(topology));
    fill(byId("forest-ending"), ending && `Every name ends in ${ending}.`);
    fill(byId("peers"), peerTable(topology.peers.filter(isWanted), now));
    fill(byId("sources"), sourceTable(topology.sources.filter(isWanted), now));
    const width = Math.max(byId("diagram").clientWidth, LEAST_WIDTH);
    const look = { width, chosen: linked("node"), matches, linkOf };
    fill(byId("diagram"), diagram(topology, look));
    fill(byId("node-details"), ...(chosen ? nodeDetails(chosen, topology, linkOf) : []));
    this.#follow(chosen?.name);
  }

  /**
   * Brings a newly chosen node into sight, and keeps the keyboard's place.
   * @param {string} [name] A server's, which needs no escaping.
   */
  #follow(name) {
    if (name === this.#chosen) {
      return;
    }
    const drawn = byId("diagram").querySelector(`[data-name="${name ?? this.#chosen}"]`);
    this.#chosen = name;
    if (drawn instanceof SVGElement) {
      drawn.scrollIntoView({ block: "nearest" });
      if (document.activeElement === document.body) {
        drawn.focus({ preventScroll: true });
      }
    }
  }
}
