/** @file An explained answer: where the call goes, by which rule, and by way of whom. */
/** @import { Answer, Candidate, Explanation, Hop, ServiceList } from "./types.js" */
/** @import { Validation } from "./types.js" */

import { spoken } from "./address.js";
import { badge, chips, el, having, notice } from "./dom.js";
import { area, counted, instant, milliseconds, shortService } from "./format.js";
import { linkAbout } from "./map-link.js";

const SVG = "http://www.w3.org/2000/svg";

/** @param {Answer} answer */
function verdicts({ outcome, message, target, mappings }) {
  if (outcome === "redirect") {
    return [el("div.verdict.plain", el("strong", `Redirected to ${target}`), el("p", message))];
  }
  if (outcome !== "answer") {
    return [el("div.verdict.bad", el("strong", outcome), el("p", message))];
  }
  return mappings.map(({ record }) => {
    const dial = record.number && `dial ${record.number}`;
    const facts = [shortService(record.service), dial, record.source];
    return el(
      "div.verdict.good",
      el("strong", record.name ?? record.source),
      ...record.uris.map((uri) => el("code", uri)),
      el("p.muted", facts.filter(Boolean).join(" · ")),
    );
  });
}

/** @param {Candidate} candidate */
function candidateRow({ record, chosen, overlap_m2, civic_elements }) {
  const facts = [
    `${record.kind} for ${shortService(record.service)}`,
    record.area_m2 && area(record.area_m2),
    overlap_m2 && `holds ${area(overlap_m2)} of the shape`,
    civic_elements && `${counted(civic_elements, "element")} of the address`,
    record.stale && "stale",
  ];
  return el(
    "li",
    el("div.heading", el("span", record.name ?? record.source), chosen && badge("good", "chosen")),
    el("p.muted", facts.filter(Boolean).join(" · ")),
  );
}

/**
 * @param {Hop} hop
 * @param {number} total The milliseconds that the whole width stands for.
 */
function hopRow({ server, url, start_ms, duration_ms, result }, total) {
  const share = (/** @type {number} */ time) => (total > 0 ? (100 * time) / total : 0);
  const timeline = having(document.createElementNS(SVG, "svg"), {
    class: "timeline",
    "aria-hidden": "true",
  });
  timeline.append(
    having(document.createElementNS(SVG, "rect"), {
      x: `${share(start_ms)}%`,
      width: `${Math.max(share(duration_ms), 1)}%`,
      height: "100%",
    }),
  );
  const who = having(el("span", server, " ", el("span.muted", result)), { title: url ?? "" });
  return el("li", el("div.heading", who, el("span.muted", milliseconds(duration_ms))), timeline);
}

/** @param {ServiceList} list */
function serviceList({ outcome, services, boundary, civic }) {
  if (outcome !== "answer") {
    return [el("p.muted", `No list: ${outcome}.`)];
  }
  const extents = [...(boundary ? ["the dashed line on the map"] : []), ...civic];
  return [
    services.length > 0 ? chips(services.map(shortService)) : el("p", "None below this service."),
    el(
      "p.muted",
      extents.length > 0
        ? `The list is the same within ${extents.join(" and ")}.`
        : "The list came without a boundary.",
    ),
  ];
}

/** @param {Validation} validation */
function addressCheck({ invalid, unchecked, complete, similar }) {
  const suggested = complete ? [complete] : similar;
  const verdict = invalid.length > 0 ? `Not valid: ${invalid.join(", ")}.` : "Valid.";
  const rest = unchecked.length > 0 ? ` Not checked: ${unchecked.join(", ")}.` : "";
  return [
    el("h3", "Address"),
    el("p", verdict + rest),
    ...(suggested.length > 0 ? [el("p.muted", complete ? "In full:" : "It may mean:")] : []),
    ...suggested.map((ask) =>
      el("p", having(el("a", spoken(ask)), { href: linkAbout({ ask }), title: ask })),
    ),
  ];
}

/** @param {Explanation} explanation */
export function describeExplanation(explanation) {
  const { answer, rule, candidates, expired, hops, duration_ms, service_list } = explanation;
  return [
    ...verdicts(answer),
    ...answer.warnings.map(({ name, message }) => notice("warn", `${name}: ${message}`)),
    ...(explanation.validation ? addressCheck(explanation.validation) : []),
    el("h3", "Rule"),
    el("p", rule),
    el("h3", "Candidates"),
    candidates.length > 0
      ? el("ol.entries.candidates", ...candidates.map(candidateRow))
      : el("p.muted", "None of this node’s records matches."),
    ...expired.map(({ name, uris, expires }) =>
      notice("warn", `${name ?? uris[0]} held this location, but expired ${instant(expires)}.`),
    ),
    el("div.heading", el("h3", "Hops"), el("span.muted", `${milliseconds(duration_ms)} in all`)),
    el("ol.entries.hops", ...hops.map((hop) => hopRow(hop, duration_ms))),
    el("h3", "Services here"),
    ...serviceList(service_list),
    el(
      "details",
      el("summary.muted", "The reply as XML"),
      having(el("pre", answer.xml), { tabindex: 0 }),
    ),
  ];
}
