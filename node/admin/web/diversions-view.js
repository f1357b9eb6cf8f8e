/** @file The diversions view: whose calls go elsewhere for now, and starting and ending that. */
/** @import { UriUse } from "./board-types.js" */
/** @import { Diversion, Status } from "./types.js" */

import { isAdmin, obstacle } from "./account.js";
import { request, Turns } from "./api.js";
import { cardTable, loader, rowButton } from "./board.js";
import { confirmAction } from "./confirm.js";
import { byId, el, fill, having, notice, onChoice } from "./dom.js";
import { counted, duration, instant, nodeTime, shortService } from "./format.js";
import { bind } from "./link.js";

/** @type {(uri: string) => `diversions/${string}`} */
const routeOf = (uri) => `diversions/${encodeURIComponent(uri)}`;

/** @param {string} uri */
const schemeOf = (uri) => uri.split(":")[0].toLowerCase();

/** @param {string} uri */
const useOf = async (uri) =>
  (await request("uris", { match: uri })).uris.find((one) => one.uri === uri);

/** As in "Alder, Birch; 2 mappings of sos". @param {UriUse} use */
function describeUse({ names, mappings, services }) {
  const what = `${counted(mappings, "mapping")} of ${services.map(shortService).join(", ")}`;
  return [names.join(", "), what].filter(Boolean).join("; ");
}

/** @type {(title: string, uri: string, use: UriUse | undefined) => HTMLElement} */
const party = (title, uri, use) =>
  el("div", el("dt", title), el("dd", el("code", uri), use ? el("p", describeUse(use)) : null));

/**
 * What a diversion would do.
 * @param {{from: string, to: string, lasts: string}} order
 */
async function foreseeDiversion({ from, to, lasts }) {
  const [source, target, { diversions }] = await Promise.all([
    useOf(from),
    useOf(to),
    request("diversions"),
  ]);
  if (!source) {
    throw new Error(`no mapping of this node has the URI ${from}`);
  }
  const [replaced, onward] = [from, to].map((uri) => diversions.find((one) => one.uri === uri));
  // The target takes the place of any other URI of its scheme.
  const left = source.other_uris.filter(
    (uri) => schemeOf(uri) !== schemeOf(to) && !diversions.some((one) => one.uri === uri),
  );
  const inward = diversions.filter((one) => one.to === from).map((one) => one.uri);
  const warnings = [
    !target && "No mapping of this node has the new URI, and the node cannot try it. Check it.",
    replaced && `This replaces the diversion to ${replaced.to}.`,
    onward && `The new URI is itself diverted, so calls will go on to ${onward.to}.`,
    inward.length > 0 && `Calls for ${inward.join(", ")} are diverted here, and will follow.`,
    left.length > 0 && `Calls can still reach this PSAP by ${left.join(", ")}.`,
  ];
  return [
    el(
      "dl.order",
      party("Every call for", from, source),
      party("Will at once go to", to, target),
      el("div", el("dt", "How long"), el("dd", lasts)),
    ),
    ...warnings.map((warning) => (warning ? notice("warn", warning) : null)),
    el("p.muted", "A client that has kept an earlier answer may use it until it expires."),
  ];
}

/**
 * Offers the node's URIs as the operator types.
 * @param {HTMLInputElement} input
 * @param {HTMLElement} list
 */
function suggestUris(input, list) {
  const turns = new Turns();
  const suggest = async () => {
    const isLatest = turns.take();
    const found = await request("uris", { match: input.value }).catch(() => null);
    if (found && isLatest()) {
      const option = (/** @type {UriUse} */ { uri, names }) =>
        having(el("option", names.join(", ")), { value: uri });
      fill(list, ...found.uris.map(option));
    }
  };
  input.addEventListener("focus", suggest);
  input.addEventListener("input", suggest);
}

/**
 * @param {Diversion[]} diversions
 * @param {number} now
 * @param {boolean} mayEnd
 */
function diversionTable(diversions, now, mayEnd) {
  /** @type {Record<string, (diversion: Diversion) => HTMLElement | string>} */
  const columns = {
    "Calls for": ({ uri }) => el("code", uri),
    "Go to": ({ to }) => el("code", to),
    Since: ({ since }) => el("time", instant(since)),
    Until: ({ until }) => {
      if (until === null) {
        return "it is ended";
      }
      const left = duration(Math.max(0, Date.parse(until) - now) / 1000);
      return el("div", el("time", instant(until)), el("p.muted", `in ${left}`));
    },
  };
  if (mayEnd) {
    columns.Action = ({ uri }) => rowButton("End", uri, `End the diversion of ${uri}`);
  }
  return cardTable(diversions, columns, { empty: "No calls are diverted on this node." });
}

export class DiversionsView {
  #from = byId("divert-from", HTMLInputElement);
  #to = byId("divert-to", HTMLInputElement);
  #seconds = byId("divert-seconds", HTMLSelectElement);
  /** @type {Status | null} */
  #status = null;

  constructor() {
    // A link may say whose calls. Where they go is never in one, as anyone can send a link.
    bind(this.#from, "diversions", "uri");
    suggestUris(this.#from, byId("divert-from-list"));
    suggestUris(this.#to, byId("divert-to-list"));
    onChoice(byId("diversions"), (uri) => this.#end(uri));
    byId("divert-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#divert();
    });
  }

  /** @param {Status} status */
  update(status) {
    this.#status = status;
    return this.#load();
  }

  #load = loader(byId("diversions-trouble"), async () => {
    const { diversions } = await request("diversions");
    if (this.#status) {
      const why = obstacle(this.#status, isAdmin(), "an admin");
      const hasNone =
        this.#status.mappings === 0 &&
        "This node has no mappings. Divert a PSAP on the tree that has its mapping.";
      fill(byId("diversions"), diversionTable(diversions, nodeTime(this.#status), why === ""));
      fill(byId("divert-obstacle"), hasNone || why);
      byId("divert-form").hidden = Boolean(hasNone || why);
    }
  });

  #divert() {
    const [from, to] = [this.#from.value.trim(), this.#to.value.trim()];
    const seconds = Number(this.#seconds.value) || undefined;
    const lasts = this.#seconds.selectedOptions[0].text;
    confirmAction({
      title: "Divert these emergency calls?",
      verb: "Divert calls",
      report: byId("divert-result"),
      foresee: () => foreseeDiversion({ from, to, lasts }),
      perform: async () => {
        await request(routeOf(from), {}, { method: "PUT", body: { to, seconds } });
        this.#to.value = "";
        await this.#load();
        return `Calls for ${from} now go to ${to}.`;
      },
    });
  }

  /** @param {string} uri */
  #end(uri) {
    confirmAction({
      title: "End this diversion?",
      verb: "End the diversion",
      report: byId("divert-result"),
      foresee: async () => [
        el("dl.order", party("Calls will at once go back to", uri, await useOf(uri))),
        el("p", "Make sure that this PSAP can take calls again."),
      ],
      perform: async () => {
        await request(routeOf(uri), {}, { method: "DELETE" });
        await this.#load();
        return `Calls for ${uri} are no longer diverted.`;
      },
    });
  }
}
