/** @file The node's findings of every kind: fetches them and lists them. */
/** @import { Finding, FindingKind, Findings } from "./types.js" */

import { spoken } from "./address.js";
import { request, Turns } from "./api.js";
import { byId, el, fill, having, onChoice } from "./dom.js";
import { keyOf, KINDS, partyName, titleOf } from "./finding-kinds.js";
import { area, count } from "./format.js";
import { amend, linked } from "./link.js";
import { linkAbout } from "./map-link.js";
import { linkRow } from "./map-lists.js";
import { writePosition } from "./position.js";

const ROWS_AT_A_TIME = 50;

/** @param {Finding} finding */
function findingRow(finding) {
  const { kind, area_m2 } = finding.properties;
  const swatch = el(`span.swatch.${KINDS[kind].ink}`);
  const size = area_m2 > 0 && area(area_m2);
  return linkRow({ finding: keyOf(finding) }, swatch, titleOf(finding), size);
}

/** @param {Finding} finding */
export function describeFinding({ properties: { kind, civic, at, area_m2, parties } }) {
  const ask = kind === "address-outside" || !civic ? at && writePosition(at) : civic;
  return [
    el(
      "div.verdict.warn",
      el("strong", KINDS[kind].name),
      civic && el("p", spoken(civic)),
      el("p", KINDS[kind].meaning),
      area_m2 > 0 && el("p.muted", area(area_m2)),
    ),
    el(
      "ul.entries",
      ...parties.map((party) =>
        el("li", partyName(party), el("p.muted", party.dataset ?? party.source)),
      ),
    ),
    ask && having(el("a", "Explain a call from there"), { href: linkAbout({ ask }) }),
  ];
}

export class FindingList {
  /** Those of the service and the kind that the link names. @type {Finding[]} */
  listed = [];
  /** @type {Findings | null} */
  #all = null;
  #turns = new Turns();
  #rows = ROWS_AT_A_TIME;
  #shownFor = "";
  /** @type {Map<FindingKind, number>} */
  #tally = new Map();

  constructor() {
    onChoice(byId("findings"), (choice) => {
      if (choice === "more") {
        this.#rows *= 2;
        this.#list();
      } else {
        amend({ kind: choice === linked("kind") ? null : choice });
      }
    });
  }

  /** False while the node is working them out. */
  get areKnown() {
    return this.#all?.current ?? false;
  }

  async load() {
    const isLatest = this.#turns.take();
    const findings = await request("findings", { kind: "all", wait: false });
    if (isLatest()) {
      this.#all = findings;
      this.#shownFor = "";
    }
  }

  /** The one that the link names. */
  chosen() {
    const key = linked("finding");
    return key ? this.#all?.features.find((finding) => keyOf(finding) === key) : undefined;
  }

  /** @param {string} service */
  follow(service) {
    const kind = linked("kind");
    if (this.#shownFor !== `${service} ${kind}`) {
      this.#shownFor = `${service} ${kind}`;
      const relevant = (this.#all?.features ?? []).filter(
        ({ properties: one }) => one.service === service || KINDS[one.kind].ink === "fault",
      );
      this.#tally = new Map();
      for (const { properties } of relevant) {
        this.#tally.set(properties.kind, (this.#tally.get(properties.kind) ?? 0) + 1);
      }
      this.listed = relevant.filter(({ properties }) => !kind || properties.kind === kind);
    }
    this.#list();
  }

  #list() {
    const tally = new Map(this.#tally);
    const kind = /** @type {FindingKind} */ (linked("kind"));
    if (Object.hasOwn(KINDS, kind)) {
      tally.set(kind, tally.get(kind) ?? 0);
    }
    const filters = [...tally].map(([value, size]) =>
      having(el("button", `${KINDS[value].name} `, el("strong", count(size))), {
        value,
        "aria-pressed": String(value === kind),
      }),
    );
    const total = [...tally.values()].reduce((sum, size) => sum + size, 0);
    const summary = total > 0 ? count(total) : "None";
    const isCut = this.#all && this.#all.incomplete.length + this.#all.incomplete_kinds.length > 0;
    const left = this.listed.length - this.#rows;
    const focused = document.activeElement?.closest("#findings button")?.getAttribute("value");
    fill(
      byId("findings"),
      el(
        "div.heading",
        el("h2", "Findings"),
        el("span.muted", this.areKnown ? summary : "Being worked out…"),
      ),
      filters.length > 0 && el("div.filters", ...filters),
      total > 0 && el("ul", ...this.listed.slice(0, this.#rows).map(findingRow)),
      left > 0 && having(el("button", `Show more (${count(left)} left)`), { value: "more" }),
      isCut && el("p.muted", "There are more: the node stops at 10,000 of a kind."),
    );
    // A button that changes is replaced, and would lose the focus.
    const buttons = [...byId("findings").querySelectorAll("button")];
    buttons.find(({ value }) => value === focused)?.focus({ preventScroll: true });
  }
}
