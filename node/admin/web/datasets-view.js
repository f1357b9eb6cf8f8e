/** @file The datasets view: what is in service, the versions that are kept, and rolling back. */
/** @import { Dataset, Version } from "./board-types.js" */
/** @import { Status } from "./types.js" */

import { mayChange, obstacle } from "./account.js";
import { request } from "./api.js";
import { cardTable, link, loader, rowButton } from "./board.js";
import { confirmAction } from "./confirm.js";
import { badge, byId, chips, el, fill, notice, onChoice } from "./dom.js";
import { count, instant, shortService } from "./format.js";
import { impactOf } from "./impact.js";
import { linked, linkTo } from "./link.js";

/** A large dataset takes as long to roll back as to import. */
const ROLLBACK = { method: "POST", timeoutMs: 600_000 };

/** @param {Dataset[]} datasets */
function datasetTable(datasets) {
  return cardTable(
    datasets,
    {
      Dataset: ({ name }) => link(linkTo("datasets", { name }), name),
      Version: (dataset) => String(dataset.version),
      Updated: (dataset) => el("time", instant(dataset.updated)),
      Features: (dataset) => count(dataset.features),
      Addresses: (dataset) => count(dataset.addresses),
      Services: (dataset) => chips(dataset.services.map(shortService)),
      File: (dataset) => dataset.origin,
    },
    { empty: "None. “waymark import” adds one." },
  );
}

/**
 * @param {Version[]} versions
 * @param {boolean} mayRollBack
 */
function versionTable(versions, mayRollBack) {
  return cardTable(
    versions,
    {
      Version: (version) => el("b", `Version ${version.number}`),
      Made: ({ time }) => (time ? el("time", instant(time)) : "not known"),
      Change: (version) => version.summary,
      File: (version) => version.origin,
      State: ({ number, in_service }) => {
        if (in_service) {
          return badge("good", "in service");
        }
        return mayRollBack
          ? rowButton("Roll back", number, `Roll back to version ${number}`)
          : badge("plain", "kept");
      },
    },
    { empty: "No version is kept." },
  );
}

export class DatasetsView {
  /** @type {Status | null} */
  #status = null;
  /** The dataset whose versions are shown. */
  #name = "";

  constructor() {
    onChoice(byId("versions"), (number) => this.#rollBack(this.#name, number));
  }

  /** @param {Status} status */
  update(status) {
    this.#status = status;
    return this.#load();
  }

  #load = loader(byId("datasets-trouble"), async () => {
    const name = linked("name");
    const isNew = name !== this.#name;
    if (isNew) {
      byId("dataset").hidden = true;
      fill(byId("rollback-result"));
    }
    fill(byId("datasets"), datasetTable((await request("datasets")).datasets));
    if (name === "" || !this.#status) {
      this.#name = "";
      return;
    }
    const { versions } = await request(`datasets/${encodeURIComponent(name)}/versions`);
    const why = obstacle(this.#status, mayChange(name), "an admin, or an editor of this dataset");
    this.#name = name;
    fill(byId("dataset-title"), `Versions of ${name}`);
    fill(byId("dataset-history"), link(linkTo("history", { subject: name }), "Its history"));
    fill(byId("dataset-obstacle"), why);
    fill(byId("versions"), versionTable(versions, why === ""));
    byId("dataset").hidden = false;
    if (isNew) {
      byId("dataset-title").focus();
    }
  });

  /**
   * @param {string} name
   * @param {string} to
   */
  #rollBack(name, to) {
    /** @type {`datasets/${string}/rollback`} */
    const route = `datasets/${encodeURIComponent(name)}/rollback`;
    confirmAction({
      title: `Roll ${name} back to version ${to}?`,
      verb: "Roll back",
      report: byId("rollback-result"),
      foresee: async () => {
        const trial = await request(route, { to, dry_run: true }, ROLLBACK);
        const { identical, summary, impact } = trial;
        if (identical) {
          throw new Error("that version is the same as the one in service");
        }
        return [
          el("p", `${this.#status?.name} will at once route calls by version ${to}.`),
          el("p.muted", summary),
          impact
            ? impactOf(impact, { most: 5 })
            : notice("warn", "The node cannot work out whose calls this moves."),
          el("p.muted", "It becomes a new version, and the history will name your token."),
        ];
      },
      perform: async () => {
        const { version } = await request(route, { to }, ROLLBACK);
        await this.#load();
        return `${name} is as it was in version ${to}. That is now version ${version}.`;
      },
    });
  }
}
