/** @file The lists that go with the map. Each row is a button that shows its subject there. */
/** @import { Finding, Findings, LostRecord } from "./types.js" */

import { badge, el, having } from "./dom.js";
import { area, byName, count, counted } from "./format.js";

const MOST_FINDINGS = 100;

/**
 * The legend: each source among the records, stale ones first.
 * @param {LostRecord[]} records
 * @param {(source: string) => string} colourOf
 */
export function treeList(records, colourOf) {
  /** @type {Map<string, {source: string, size: number, stale: boolean}>} */
  const trees = new Map();
  for (const { source, stale } of records) {
    const before = trees.get(source);
    trees.set(source, { source, size: (before?.size ?? 0) + 1, stale: stale || !!before?.stale });
  }
  return [...trees.values()]
    .sort((a, b) => Number(b.stale) - Number(a.stale) || byName(a.source, b.source))
    .map(({ source, size, stale }) => {
      const button = el(
        "button.row",
        stale ? badge("warn", "stale") : el(`span.swatch.${colourOf(source)}`),
        el("span.name", source),
        size > 1 && el("span.muted", count(size)),
      );
      return el("li", having(button, { value: source, title: source }));
    });
}

/**
 * @param {Finding} finding
 * @param {number} index
 */
function findingRow({ properties: { kind, area_m2, civic, parties } }, index) {
  const names = parties.map((party) => party.name ?? party.feature ?? party.source).join(", ");
  const text = `${kind === "gap" ? "Gap" : "Overlap"}: ${names}`;
  const row = el(
    civic ? "div.row" : "button.row",
    el(`span.swatch.${kind}`),
    el("span.name", text),
    el("span.muted", civic ?? area(area_m2)),
  );
  return el("li", having(row, { value: index, title: text }));
}

/** @param {Findings} findings */
export function findingList({ features, current }) {
  const gaps = features.filter(({ properties }) => properties.kind === "gap").length;
  const tally = `${counted(gaps, "gap")}, ${counted(features.length - gaps, "overlap")}`;
  const more = features.length - MOST_FINDINGS;
  return [
    el(
      "div.heading",
      el("h2", "Gaps and overlaps"),
      el("span.muted", current ? tally : "Being worked out…"),
    ),
    el("ul", ...features.slice(0, MOST_FINDINGS).map(findingRow)),
    more > 0 && el("p.muted", `${count(more)} more are on the map; “waymark findings” lists all.`),
  ];
}
