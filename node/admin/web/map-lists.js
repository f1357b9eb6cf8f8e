/** @file The lists and cards that go with the map. Each row is a link to its subject there. */
/** @import { Content } from "./dom.js" */
/** @import { Values } from "./link.js" */
/** @import { Troubles } from "./troubles.js" */
/** @import { Diversion, LostRecord } from "./types.js" */

import { spoken } from "./address.js";
import { nameOf } from "./area-layer.js";
import { patchOf } from "./colouring.js";
import { el, having, notice } from "./dom.js";
import { area, byName, count, counted, instant, shortService } from "./format.js";
import { linked } from "./link.js";
import { linkAbout, SUBJECTS } from "./map-link.js";

/**
 * @param {Values} values What the link adds to the options.
 * @param {Content} sign
 * @param {string} name
 * @param {Content} [note]
 */
export function linkRow(values, sign, name, note = null) {
  const link = el("a.row", sign, el("span.name", name), note && el("span.muted", note));
  if (SUBJECTS.some((key) => values[key] && values[key] === linked(key))) {
    link.ariaCurrent = "true";
  }
  return el("li", having(link, { href: linkAbout(values), title: name }));
}

/**
 * The legend's sources, those in trouble first.
 * @param {LostRecord[]} records
 * @param {Map<string, number>} colours
 * @param {Troubles} troubles
 */
export function treeList(records, colours, troubles) {
  /** @type {Map<string, LostRecord[]>} */
  const trees = new Map();
  for (const record of records) {
    const own = trees.get(record.source) ?? [];
    own.push(record);
    trees.set(record.source, own);
  }
  return [...trees]
    .map(([source, own]) => {
      const trouble = own.map((one) => troubles.of(one)).find((one) => one && one !== "diverted");
      return { source, own, trouble };
    })
    .sort((a, b) => Number(!a.trouble) - Number(!b.trouble) || byName(a.source, b.source))
    .map(({ source, own, trouble }) => {
      const isPlain = own.every((record) => patchOf(record) === patchOf(own[0]));
      const look = trouble ?? (isPlain ? `tree-${colours.get(patchOf(own[0]))}` : "many");
      const note = trouble ?? (own.length > 1 && count(own.length));
      return linkRow({ tree: source }, el(`span.swatch.${look}`), source, note);
    });
}

/** The legend's other signs, by their class in map.css. */
const SIGNS = {
  unreachable: "Unreachable",
  diverted: "Diverted",
  stale: "Stale",
  gap: "Gap",
  overlap: "Overlap",
  outside: "Outside",
  fault: "Address fault",
  road: "Road",
  house: "Address",
  answer: "Answer",
  list: "Service list",
};

/** @param {Set<string | false | null | undefined>} shown */
export const signList = (shown) =>
  Object.entries(SIGNS)
    .filter(([sign]) => shown.has(sign))
    .map(([sign, name]) => el("li", el(`span.swatch.${sign}`), name));

/** @param {Diversion} diversion */
const endOf = ({ until }) => (until ? `until ${instant(until)}` : "until it is ended");

/**
 * @param {Troubles} troubles
 * @param {LostRecord[]} records
 */
export function troubleList({ outages, diversions }, records) {
  const rows = [
    ...[...diversions.values()].map(({ uri, to }) => {
      const record = records.find(({ uris }) => uris.includes(uri));
      const text = `${record?.name ?? uri} is diverted to ${to}`;
      return linkRow({ q: uri }, el("span.swatch.diverted"), text);
    }),
    ...[...outages.keys()]
      .filter((tree) => records.some(({ source }) => source === tree))
      .sort(byName)
      .map((tree) => linkRow({ tree }, el("span.swatch.unreachable"), `${tree} is unreachable`)),
  ];
  return rows.length > 0 ? [el("h2", "Outages and diversions"), el("ul", ...rows)] : [];
}

/**
 * @param {LostRecord[]} records One, or all of one source.
 * @param {Troubles} troubles
 */
export function describeRecords(records, troubles) {
  const [record] = records;
  const one = records.length === 1 ? record : null;
  const size = records.reduce((sum, { area_m2 }) => sum + (area_m2 ?? 0), 0);
  const facts = [
    shortService(record.service),
    one ? one.number && `dial ${one.number}` : counted(records.length, "record"),
    one?.kind === "mapping" && one.source,
    size > 0 && area(size),
  ];
  const outage = record.kind === "region" ? troubles.outages.get(record.source) : undefined;
  const ask = one?.kind === "mapping" && one.civic[0];
  return [
    el(
      "div.verdict.plain",
      el("strong", one ? nameOf(one) : record.source),
      ...(one?.uris ?? []).map((uri) => el("code", uri)),
      el("p.muted", facts.filter(Boolean).join(" · ")),
    ),
    outage !== undefined && notice("bad", `This node cannot reach it: ${outage}`),
    ...(one ? troubles.diversionsOf(one) : []).map((diversion) =>
      notice("warn", `Its calls go to ${diversion.to}, ${endOf(diversion)}.`),
    ),
    records.some(({ stale }) => stale) &&
      notice("warn", "Its coverage is stale: it has expired, and no newer has come."),
    one && el("p.muted", `Last updated ${instant(one.last_updated)}.`),
    ask
      ? having(el("a", `Explain a call from ${spoken(ask)}`), { href: linkAbout({ ask }) })
      : el("p.muted", "Click the map to explain a call from there."),
  ];
}
