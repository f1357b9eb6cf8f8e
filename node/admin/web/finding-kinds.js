/** @file The kinds of finding, in an operator's words. */
/** @import { Finding, FindingKind } from "./types.js" */

import { spoken } from "./address.js";

/**
 * `ink` is a colour of theme.css. The kinds with the ink `fault` are about addresses and roads:
 * they are drawn as rings, and belong to no one service.
 * @type {Record<FindingKind, {name: string, ink: string, dashArray?: string, meaning: string}>}
 */
export const KINDS = {
  gap: {
    name: "Gap",
    ink: "gap",
    meaning: "No boundary holds this ground, so a call from here gets a default or no answer.",
  },
  overlap: {
    name: "Overlap",
    ink: "overlap",
    meaning: "Several boundaries hold this ground. The smallest gets the call.",
  },
  outside: {
    name: "Outside authority",
    ink: "outside",
    dashArray: "2 6",
    meaning: "This node covers this ground, but no parent allows it to.",
  },
  "address-outside": {
    name: "Address in no boundary",
    ink: "fault",
    meaning: "This address point lies in no boundary of any service that routes calls.",
  },
  "address-conflict": {
    name: "Address conflict",
    ink: "fault",
    meaning: "This address has several points, and they get different answers.",
  },
  "range-overlap": {
    name: "Range overlap",
    ink: "fault",
    meaning: "Two stretches of this street both have this house number.",
  },
  "range-mismatch": {
    name: "Range mismatch",
    ink: "fault",
    meaning: "The point of this address and the range of its road get different answers.",
  },
};

/** @param {Finding["properties"]["parties"][number]} party */
export const partyName = (party) => party.name ?? party.feature ?? party.dataset ?? party.source;

/** @param {Finding} finding */
export function titleOf({ properties: { kind, civic, parties } }) {
  return `${KINDS[kind].name}: ${civic ? spoken(civic) : parties.map(partyName).join(", ")}`;
}

/** What a link calls it. It lasts until that fault changes. @param {Finding} finding */
export function keyOf({ properties: { kind, civic, at } }) {
  return [kind, at && `${at.lat.toFixed(6)},${at.lon.toFixed(6)}`, civic].filter(Boolean).join(":");
}
