/** @file What keeps calls from going where the coverage says. */
/** @import { Diversion, LostRecord, Topology } from "./types.js" */

/** @typedef {"unreachable" | "diverted" | "stale"} Trouble */

/** On the map each has a sign and a pattern, so that nothing rests on colour. */
export const TROUBLES = /** @type {const} */ ({
  unreachable: { sign: "✕", tone: "bad" },
  diverted: { sign: "➜", tone: "warn" },
  stale: { sign: "▲", tone: "warn" },
});

export class Troubles {
  /** Why each server that takes calls cannot be reached, by name. */
  outages;
  diversions;

  /**
   * @param {Topology["servers"]} servers
   * @param {Diversion[]} diversions
   */
  constructor(servers, diversions) {
    const down = servers.filter((server) => server.state === "down" && server.carries_calls);
    this.outages = new Map(down.map((server) => [server.name, server.last_error ?? ""]));
    this.diversions = new Map(diversions.map((diversion) => [diversion.uri, diversion]));
  }

  /** The same for two that mark the same records. */
  key() {
    return JSON.stringify([[...this.outages.keys()], [...this.diversions.keys()]]);
  }

  /** @param {LostRecord} record */
  diversionsOf(record) {
    return record.uris.flatMap((uri) => this.diversions.get(uri) ?? []);
  }

  /**
   * @param {LostRecord} record
   * @returns {Trouble | null} The worst.
   */
  of(record) {
    if (record.kind === "region" && this.outages.has(record.source)) {
      return "unreachable";
    }
    if (this.diversionsOf(record).length > 0) {
      return "diverted";
    }
    return record.stale ? "stale" : null;
  }
}
