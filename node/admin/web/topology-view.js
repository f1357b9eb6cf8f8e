/** @file The topology view: the diagram, and tables with all that is known of peers and sources. */
/** @import { Peer, Source, Status, Topology } from "./types.js" */

import { causeOf, isUnauthorised, request } from "./api.js";
import { diagram } from "./diagram.js";
import { badge, byId, chips, el, fill, table } from "./dom.js";
import { ago, count, counted, nodeTime, shortService } from "./format.js";
import { lagOf, peerBadge, peerTone, sourceState, sourceTone, worstFirst } from "./health.js";
import { askForToken } from "./token.js";

const MOST_ROWS = 200;

/**
 * @param {Peer[]} peers
 * @param {number} now
 */
function peerTable(peers, now) {
  return table(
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
  return table(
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
    if (isUnauthorised(error) && (await askForToken())) {
      await syncNow();
    } else {
      const cause = isUnauthorised(error) ? "it needs the admin token" : causeOf(error);
      fill(result, el("span.toned.bad", `No sync: ${cause}.`));
    }
  }
}

export class TopologyView {
  #filter = byId("topology-filter", HTMLInputElement);
  /** @type {[Status, Topology] | null} */
  #latest = null;

  constructor() {
    this.#filter.addEventListener("input", () => this.#latest && this.update(...this.#latest));
    byId("sync").addEventListener("click", syncNow);
  }

  /**
   * @param {Status} status
   * @param {Topology} topology
   */
  update(status, topology) {
    this.#latest = [status, topology];
    const now = nodeTime(status);
    const wanted = this.#filter.value.trim().toLowerCase();
    const matches = (/** @type {string} */ name) => name.toLowerCase().includes(wanted);
    const isWanted = (/** @type {Peer | Source} */ { name }) => matches(name);
    fill(byId("diagram"), diagram(topology, matches, now));
    fill(byId("peers"), peerTable(topology.peers.filter(isWanted), now));
    fill(byId("sources"), sourceTable(topology.sources.filter(isWanted), now));
  }
}
