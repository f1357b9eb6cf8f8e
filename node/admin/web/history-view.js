/** @file The history view: who changed what and when, and the datasets that came of it. */
/** @import { Change, Dataset } from "./types.js" */

import { causeOf, request } from "./api.js";
import { badge, byId, chips, el, fill, notice, table } from "./dom.js";
import { count, instant, shortService } from "./format.js";

const FIRST_LIMIT = 100;
const MOST_CHANGES = 10_000;
const MOST_ROWS = 1000;

/** @param {Change[]} changes */
function changeTable(changes) {
  return table(
    changes,
    {
      When: (change) => el("time", instant(change.time)),
      Action: (change) => badge("plain", change.action),
      Subject: (change) => change.subject,
      Change: (change) => change.summary,
      Who: (change) => el("div", change.who, el("p.muted", change.credential)),
    },
    { empty: "No changes.", most: MOST_ROWS },
  );
}

/** @param {Dataset[]} datasets */
function datasetTable(datasets) {
  return table(
    datasets,
    {
      Dataset: (dataset) => dataset.name,
      File: (dataset) => dataset.origin,
      Updated: (dataset) => el("time", instant(dataset.updated)),
      Features: (dataset) => count(dataset.features),
      Addresses: (dataset) => count(dataset.addresses),
      Services: (dataset) => chips(dataset.services.map(shortService)),
    },
    { empty: "None. “waymark import” adds one." },
  );
}

export class HistoryView {
  #filter = byId("history-filter", HTMLInputElement);
  #limit = FIRST_LIMIT;
  #isLoading = false;
  /** @type {Change[]} */
  #changes = [];

  constructor() {
    this.#filter.addEventListener("input", () => this.#showChanges());
    byId("older").addEventListener("click", () => {
      this.#limit = Math.min(this.#limit * 10, MOST_CHANGES);
      this.update();
    });
  }

  async update() {
    // The history waits behind an import, and polls must not pile up meanwhile.
    if (this.#isLoading) {
      return;
    }
    this.#isLoading = true;
    const limit = this.#limit;
    try {
      fill(byId("datasets"), datasetTable((await request("datasets")).datasets));
      this.#changes = (await request("history", { limit })).history;
      byId("older").hidden = this.#changes.length < limit || limit === MOST_CHANGES;
      this.#showChanges();
    } catch (error) {
      fill(byId("changes"), notice("bad", `No history: ${causeOf(error)}.`));
    } finally {
      this.#isLoading = false;
    }
  }

  #showChanges() {
    const wanted = this.#filter.value.trim().toLowerCase();
    const matching = this.#changes.filter((change) =>
      Object.values(change).join(" ").toLowerCase().includes(wanted),
    );
    fill(byId("changes"), changeTable(matching));
  }
}
