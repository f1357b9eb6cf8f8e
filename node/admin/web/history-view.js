/** @file The history view: who did what and when, and whose calls it moved. */
/** @import { Change } from "./board-types.js" */
/** @import { Tone } from "./dom.js" */

import { request } from "./api.js";
import { cardTable, link, loader } from "./board.js";
import { badge, byId, el, fill } from "./dom.js";
import { count, instant } from "./format.js";
import { impactOf } from "./impact.js";
import { amend, bind, linked, linkTo } from "./link.js";

const LIMITS = [100, 1000, 10_000];
const MOST_ROWS = 1000;
const MOST_MOVES = 3;

/** The actions of each choice of the filter. @type {Map<string, string[]>} */
const KINDS = new Map([
  ["data", ["import", "remove", "rollback", "purge", "restore"]],
  ["diversions", ["divert"]],
  ["access", ["token", "refused", "authority", "revoke"]],
  ["upkeep", ["backup", "restore", "reload", "promote"]],
  ["sync", ["push", "pull", "announce", "mirror"]],
]);

const IMPACT_IN_WORDS = /; impact: .*?(?=; (forced|version \d))/;
const OF_A_DATASET = ["import", "remove", "rollback"];
const NOTABLE = ["divert", "remove", "rollback", "purge", "restore", "promote"];

/** @param {Change} change */
function actionBadge({ action, summary }) {
  if (action === "import" && /; forced(;|$)/.test(summary)) {
    return badge("warn", "forced import");
  }
  /** @type {Tone} */
  const tone = NOTABLE.includes(action) ? "warn" : "plain";
  return badge(action === "refused" ? "bad" : tone, action);
}

/** @param {Change} change */
function describe({ number, action, subject, summary, impact }) {
  const isOpen = linked("entry") === String(number);
  const isDataset = OF_A_DATASET.includes(action);
  const more = () => link(linkTo("history", { subject, entry: number }), "Show them");
  return el(
    "div.change",
    el("b", isDataset ? link(linkTo("datasets", { name: subject }), subject) : subject),
    el("p", impact ? summary.replace(IMPACT_IN_WORDS, "") : summary),
    impact && impactOf(impact, { most: isOpen ? Infinity : MOST_MOVES, more }),
  );
}

/** @param {Change[]} changes */
function changeTable(changes) {
  return cardTable(
    changes,
    {
      Action: actionBadge,
      When: (change) => el("time", instant(change.time)),
      What: describe,
      Who: ({ who, credential, note }) =>
        el("div", who, el("p.muted", credential), note && el("p.muted", `says it is “${note}”`)),
    },
    { empty: "No changes.", most: MOST_ROWS },
  );
}

/** A filter looks further back, as what it wants may be rare. */
function limitOf() {
  const least = linked("kind") || linked("filter") ? LIMITS[1] : LIMITS[0];
  return Math.max(least, LIMITS.find((limit) => String(limit) === linked("limit")) ?? 0);
}

export class HistoryView {
  /** @type {Change[]} */
  #changes = [];
  #loaded = "";

  constructor() {
    bind(byId("history-filter", HTMLInputElement), "history", "filter");
    bind(byId("history-kind", HTMLSelectElement), "history", "kind");
    byId("older").addEventListener("click", () => amend({ limit: limitOf() * 10 }));
  }

  update = loader(byId("history-trouble"), async () => {
    const [limit, subject] = [limitOf(), linked("subject")];
    // Thousands of entries are fetched again only when there is a new one.
    const { history: latest } = await request("history", { limit: 1 });
    const wanted = JSON.stringify([latest, limit, subject]);
    if (wanted !== this.#loaded) {
      this.#changes = (await request("history", { limit, subject })).history;
      this.#loaded = wanted;
    }
    const hasOlder = this.#changes.length === limit;
    byId("older").hidden = !hasOlder || limit === LIMITS.at(-1);
    fill(byId("history-reach"), hasOlder && `From the latest ${count(limit)} entries.`);
    fill(byId("history-title"), subject ? `History of ${subject}` : "History, newest first");
    fill(byId("history-all"), subject !== "" && link(linkTo("history"), "Show everything"));
    fill(byId("changes"), changeTable(this.#matching()));
  });

  #matching() {
    const words = linked("filter").trim().toLowerCase();
    const actions = KINDS.get(linked("kind"));
    return this.#changes.filter((change) => {
      const { time, who, credential, note, action, subject, summary, impact } = change;
      const uris = Object.values(impact ?? {}).flatMap(({ moves }) =>
        moves.flatMap((move) => [move.old_uri, move.new_uri]),
      );
      const text = [instant(time), who, credential, note, action, subject, summary, ...uris];
      return (actions?.includes(action) ?? true) && text.join(" ").toLowerCase().includes(words);
    });
  }
}
