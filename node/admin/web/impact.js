/** @file Whose calls a change sends elsewhere, as the history and a confirmation show it. */
/** @import { Impact, ServiceImpact } from "./board-types.js" */
/** @import { Content, Tone } from "./dom.js" */

import { badge, el } from "./dom.js";
import { area, count, shortService } from "./format.js";

/** Empty for nothing. @type {(squareMetres: number, addresses: number) => string} */
const amount = (squareMetres, addresses) =>
  [
    squareMetres > 0 && area(squareMetres),
    addresses > 0 && `${count(addresses)} address${addresses === 1 ? "" : "es"}`,
  ]
    .filter(Boolean)
    .join(", ");

/** @param {ServiceImpact} impact */
function totals(impact) {
  /** @type {[Tone, string, string][]} */
  const all = [
    ["bad", "Lost", amount(impact.lost_m2, impact.addresses_lost)],
    ["warn", "Moved", amount(impact.moved_m2, impact.addresses_moved)],
    ["good", "Gained", amount(impact.gained_m2, impact.addresses_gained)],
  ];
  return all
    .filter(([, , size]) => size !== "")
    .map(([tone, verb, size]) => badge(tone, `${verb} ${size}`));
}

/** @param {ServiceImpact["moves"][number]} move */
const describeMove = ({ old_uri, new_uri, area_m2, addresses }) =>
  el(
    "li",
    el("code", old_uri),
    " → ",
    new_uri ? el("code", new_uri) : el("b.toned.bad", "nobody"),
    " ",
    el("span.muted", amount(area_m2, addresses)),
  );

/**
 * @param {Impact} impact
 * @param {{most: number, more?: () => Content}} moves How many to list of each service, and what
 *   leads to the rest.
 */
export function impactOf(impact, { most, more }) {
  const services = Object.entries(impact).filter(([, one]) => totals(one).length > 0);
  if (services.length === 0) {
    return el("p.impact.muted", "No call goes elsewhere.");
  }
  return el(
    "div.impact",
    ...services.map(([service, one]) => {
      const moves = one.moves.slice(0, most);
      const left = one.move_count - moves.length;
      return el(
        "div",
        el("p.totals", el("b", shortService(service)), ...totals(one)),
        moves.length > 0 && el("ul", ...moves.map(describeMove)),
        left > 0 &&
          el("p.muted", `And ${count(left)} more. `, one.moves.length > most && (more?.() ?? null)),
      );
    }),
  );
}
