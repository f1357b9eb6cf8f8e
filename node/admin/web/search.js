/** @file The search box: finds names, URIs and addresses, and picks the hit if only one fits. */
/** @import { Values } from "./link.js" */
/** @import { Found, Hit } from "./types.js" */

import { elementsOf, isInElements, spoken } from "./address.js";
import { causeOf, request, Turns } from "./api.js";
import { nameOf } from "./area-layer.js";
import { idOf } from "./colouring.js";
import { byId, el, fill, notice } from "./dom.js";
import { count, counted, shortService } from "./format.js";
import { amend, linked, linkedView } from "./link.js";
import { goTo, SUBJECTS } from "./map-link.js";
import { linkRow } from "./map-lists.js";
import { readPosition, writePosition } from "./position.js";

const TYPING_PAUSE_MS = 150;
const TREES_POLL_MS = 300;

/** Whether the node can be asked about it as it stands. @param {string} text */
const isLocation = (text) => readPosition(text) !== null || isInElements(text);

/** @param {string} civic */
const isPlaced = (civic) =>
  ["A2", "A3", "A4", "A5", "PCN", "PC"].some((name) => elementsOf(civic).has(name));

/** @param {string} civic */
const isWholeAddress = (civic) => isPlaced(civic) && elementsOf(civic).has("HNO");

/** @type {(hit: Hit) => Values} */
function subjectOf({ record, at }) {
  const { service, source } = record;
  // A guide does not hold a tree's mapping, but can ask for it.
  if (at) {
    return { service, ask: writePosition(at), for: null };
  }
  return record.kind === "region" ? { service, tree: source } : { service, area: idOf(record) };
}

/** @type {(found: Found, service: string) => Values | null} */
function onlyChoice({ records, addresses }, service) {
  /** @type {(hits: Hit[], isBetter: (hit: Hit) => boolean) => Hit[]} */
  const prefer = (hits, isBetter) => (hits.some(isBetter) ? hits.filter(isBetter) : hits);
  const exact = prefer(records, (hit) => hit.exact);
  const best = prefer(exact, ({ record }) => record.service === service);
  if (best.length === 0 || (addresses.some(isWholeAddress) && !best[0].exact)) {
    return addresses.length === 1 ? { ask: addresses[0] } : null;
  }
  return best.length === 1 ? subjectOf(best[0]) : null;
}

/** @type {(hit: Hit, q: string) => HTMLElement} */
function hitRow(hit, q) {
  const { record } = hit;
  const what = record.kind === "mapping" ? record.uris[0] : "tree";
  const note = `${shortService(record.service)} · ${what}`;
  return linkRow({ ...subjectOf(hit), q }, null, nameOf(record), note);
}

/** @type {(civic: string, q: string) => HTMLElement} */
function addressRow(civic, q) {
  const elements = [...elementsOf(civic)].map(([name, value]) => `${name}=${value}`);
  return linkRow({ q, ask: civic }, null, spoken(civic), elements.join(" · "));
}

/** @type {(found: Found, q: string, isDraft: boolean) => (HTMLElement | false)[]} */
function describeFound(found, q, isDraft) {
  const { records, trees } = found;
  // "Elm 911" can be read as a street and a number, but is hardly one if a PSAP is called so.
  const addresses = records.length > 0 ? found.addresses.filter(isPlaced) : found.addresses;
  const more = found.record_count - records.length + found.address_count - found.addresses.length;
  const mayLack = !addresses.some(isWholeAddress) && !records.some((hit) => hit.exact);
  const waits = trees.pending.length > 0 || (isDraft && trees.unasked.length > 0);
  const rows = [records.map((hit) => hitRow(hit, q)), addresses.map((one) => addressRow(one, q))];
  const all = (addresses.some(isWholeAddress) ? rows.reverse() : rows).flat();
  const [first, ...others] = trees.incomplete;
  const rest = others.length > 0 ? ` and ${counted(others.length, "other tree")}` : "";
  const progress = isDraft
    ? "Press Enter to ask the trees too."
    : `Asking the trees: ${count(trees.pending.length)} to go…`;
  return [
    all.length > 0 && el("ul", ...all),
    more > 0 && el("p.muted", `${count(more)} more. Type more words to narrow it.`),
    all.length === 0 && !waits && el("p.muted", `No name, URI or known place is like “${q}”.`),
    mayLack && waits && el("p.muted", progress),
    mayLack && !!first && notice("warn", `Names from ${first}${rest} may be missing.`),
  ];
}

export class Search {
  /** Whether it may yet choose a subject. */
  isBusy = false;
  #box = byId("search", HTMLInputElement);
  #results = byId("results");
  #turns = new Turns();
  #service = "";
  /** What the link asked for last, and the subject that it had then. */
  #followed = { search: "", q: "", subject: "" };
  /** Whether the box holds text that is not yet submitted. */
  #isTyping = false;
  /** @type {{found: Found, q: string, isDraft: boolean} | null} */
  #shown = null;
  #settled;

  /** @param {() => void} settled Called when it is no longer busy. */
  constructor(settled) {
    this.#settled = settled;
    this.#box.addEventListener("input", () => {
      this.#isTyping = true;
      this.#find(this.#box.value.trim(), true);
    });
    byId("question").addEventListener("submit", (event) => {
      event.preventDefault();
      const q = this.#box.value.trim();
      // The same text is looked for again, since the data may have changed.
      this.#followed.search = "";
      this.#isTyping = false;
      goTo(isLocation(q) ? { ask: q } : { q });
      // A phone's keyboard would cover the answer.
      if (matchMedia("(pointer: coarse)").matches) {
        this.#box.blur();
      }
    });
    addEventListener("keydown", (event) => {
      const isTyping = event.target instanceof HTMLInputElement;
      if (event.key === "/" && !isTyping && linkedView() === "map") {
        event.preventDefault();
        this.#box.select();
      }
    });
  }

  /** @param {string} service */
  follow(service) {
    this.#service = service;
    const [q, ask] = [linked("q"), linked("ask")];
    const search = `${service} ${q}`;
    const subject = SUBJECTS.map(linked).join("");
    const before = this.#followed;
    this.#followed = { search, q, subject };
    if (search === before.search && subject === before.subject) {
      return;
    }
    // Only the service is new, as when the page has just loaded. The reader's text stays.
    this.#isTyping &&= q === before.q && subject === before.subject;
    if (this.#isTyping) {
      this.#find(this.#box.value.trim(), true);
      return;
    }
    this.#box.value = q || ask;
    if (search !== before.search || this.#shown?.isDraft !== false || !subject) {
      this.#find(q, false);
    } else {
      this.#list();
    }
  }

  /**
   * @param {string} q
   * @param {boolean} isDraft While it is being typed, it troubles no tree and chooses nothing.
   */
  async #find(q, isDraft) {
    const isLatest = this.#turns.take();
    const pause = (/** @type {number} */ time) => new Promise((done) => setTimeout(done, time));
    this.isBusy = !isDraft && q !== "";
    if (q === "" || isLocation(q)) {
      this.#shown = null;
      this.#list();
      await null; // the link is still being followed
      this.#settle(isLatest() && !isDraft && q !== "" ? { q: null, ask: q } : null);
      return;
    }
    const service = this.#service;
    /** @param {boolean} asksTrees */
    const look = async (asksTrees) => {
      const found = await request("search", { q, service, ask_trees: asksTrees });
      if (isLatest()) {
        this.#shown = { found, q, isDraft };
        this.#list();
      }
      return found;
    };
    try {
      await pause(isDraft ? TYPING_PAUSE_MS : 0);
      let found = isLatest() && (await look(false));
      if (!found || isDraft) {
        return;
      }
      const isHeld = found.records.some(({ exact, at }) => exact && !at);
      if (isLatest() && !isHeld && !found.addresses.some(isWholeAddress)) {
        found = await look(true);
        while (isLatest() && found.trees.pending.length > 0) {
          await pause(TREES_POLL_MS);
          found = await look(false);
        }
      }
      if (isLatest()) {
        this.#settle(onlyChoice(found, service));
      }
    } catch (error) {
      if (isLatest()) {
        this.#shown = null;
        fill(this.#results, notice("bad", `No search: ${causeOf(error)}.`));
        this.#settle(null);
      }
    }
  }

  /** @param {Values | null} choice Is taken unless the reader has chosen meanwhile. */
  #settle(choice) {
    this.isBusy = false;
    if (choice && linkedView() === "map" && !SUBJECTS.some(linked)) {
      amend({ ...choice, at: null }, { isStep: false });
    }
    this.#settled();
  }

  #list() {
    const shown = this.#shown;
    fill(this.#results, ...(shown ? describeFound(shown.found, shown.q, shown.isDraft) : []));
  }
}
