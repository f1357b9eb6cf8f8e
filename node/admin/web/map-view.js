/** @file The map view: shows what its link says, and keeps that up to date with the node. */
/** @import { Diversion, Geometry, LostRecord, Status, Topology } from "./types.js" */

import { causeOf, request } from "./api.js";
import { idOf } from "./colouring.js";
import { CoverageMap } from "./coverage-map.js";
import { byId, el, fill, having, notice } from "./dom.js";
import { keyOf, KINDS } from "./finding-kinds.js";
import { describeFinding, FindingList } from "./findings.js";
import { counted, shortService } from "./format.js";
import { pointAt } from "./geometry.js";
import { amend, linked, linkedView } from "./link.js";
import { MapData } from "./map-data.js";
import { goTo, SUBJECTS } from "./map-link.js";
import { describeRecords, signList, treeList, troubleList } from "./map-lists.js";
import { writePosition } from "./position.js";
import { Question } from "./question.js";
import { Search } from "./search.js";
import { Troubles } from "./troubles.js";

const DEFAULT_SERVICE = "urn:service:sos";
/** How much is shown around a subject, as a share of its size. */
const SURROUNDINGS = 0.4;

/** @param {{geometry: Geometry | null}[]} features */
const geometriesOf = (features) => features.flatMap(({ geometry }) => geometry ?? []);

/** Tells the records that the link names. */
function chosenRecords() {
  const [area, tree] = [linked("area"), linked("tree")];
  return (/** @type {LostRecord} */ record) => record.source === tree || idOf(record) === area;
}

export class MapView {
  #service = byId("map-service", HTMLSelectElement);
  #showsFindings = byId("show-findings", HTMLInputElement);
  #map = new CoverageMap(byId("coverage-map"), {
    pickedPosition: (position) => goTo({ ask: writePosition(position), at: this.#map.place() }),
    pickedAddress: (civic) => goTo({ ask: civic, at: this.#map.place() }),
    pickedFinding: (finding) => goTo({ finding: keyOf(finding), at: this.#map.place() }),
    moved: () => this.#moved(),
  });
  #data = new MapData(this.#map);
  #findings = new FindingList();
  #search = new Search(() => this.#show());
  #question = new Question(() => this.#show());
  /** @type {Status | null} */
  #status = null;
  /** @type {Topology["servers"]} */
  #servers = [];
  /** @type {Diversion[]} */
  #diversions = [];
  /** Why the last request failed. The next poll then fetches everything again. */
  #failure = "";
  /** The `at` that the map is at; empty until it has first been placed. */
  #place = "";
  #isPlacing = false;
  #hasBaseMap = false;
  /** What each step was last done for. @type {Map<string, unknown[]>} */
  #done = new Map();

  constructor() {
    this.#service.addEventListener("change", () =>
      amend({ service: this.#service.value, area: null, finding: null }),
    );
    this.#showsFindings.addEventListener("change", () =>
      amend({ findings: this.#showsFindings.checked ? null : "off" }),
    );
    byId("fit").addEventListener("click", () => {
      const all = geometriesOf(this.#data.overview?.features ?? []);
      this.#map.layOut(all);
      this.#map.fit(all);
    });
    byId("question").addEventListener("submit", () => this.#question.forget());
    byId("legend", HTMLDetailsElement).open = matchMedia("(min-width: 861px)").matches;
  }

  /**
   * @param {Status} status
   * @param {Topology} topology
   */
  update(status, { sources, servers }) {
    const isPoll = status !== this.#status;
    this.#status = status;
    this.#servers = servers;
    if (isPoll && this.#failure) {
      this.#failure = "";
      this.#done.clear();
    }
    const service = this.#offer(status.services);
    // A record turns stale with no change to the data.
    const stale = sources.filter((source) => source.stale).map((source) => source.name);
    const version = [status.started, status.generation, ...stale].join(" ");
    if (this.#isNew("coverage", version, service)) {
      this.#follow(this.#data.load(service, status.addresses > 0));
    }
    if (this.#isNew("findings", version) || (isPoll && !this.#findings.areKnown)) {
      this.#follow(this.#findings.load());
    }
    if (isPoll) {
      this.#follow(this.#loadDiversions());
    }
    if (this.#isNew("base map", status.started, status.last_reload)) {
      this.#follow(this.#loadBaseMap());
    }
    this.#search.follow(service);
    this.#question.follow(linked("service") || service);
    this.#show();
  }

  repaint() {
    this.#map.repaint();
  }

  /**
   * Whether a step's inputs differ from when it last asked.
   * @param {string} step
   * @param {...unknown} inputs
   */
  #isNew(step, ...inputs) {
    const before = this.#done.get(step);
    this.#done.set(step, inputs);
    return !before || inputs.some((input, at) => input !== before[at]);
  }

  /** Shows what a request has brought. @param {Promise<void>} loading */
  async #follow(loading) {
    try {
      await loading;
    } catch (error) {
      this.#failure = causeOf(error);
    }
    this.#show();
  }

  async #loadDiversions() {
    this.#diversions = (await request("diversions")).diversions;
  }

  async #loadBaseMap() {
    const settings = await request("base-map");
    if (!this.#hasBaseMap && settings.url) {
      this.#hasBaseMap = true;
      this.#map.addBaseMap(settings);
    }
  }

  /**
   * @param {string[]} services
   * @returns {string} The one to show.
   */
  #offer(services) {
    const usual = services.includes(DEFAULT_SERVICE) ? undefined : services[0];
    const service = linked("service") || (usual ?? DEFAULT_SERVICE);
    const options = () =>
      [...new Set([...services, service])].map((value) =>
        having(el("option", shortService(value)), { value }),
      );
    fill(this.#service, ...options());
    fill(byId("services"), ...options());
    if (this.#service.value !== service) {
      this.#service.value = service;
    }
    return service;
  }

  /** Brings everything in line with the link and with what has come. It asks for nothing twice. */
  #show() {
    if (linkedView() !== "map" || !this.#status) {
      return;
    }
    const troubles = new Troubles(this.#servers, this.#diversions);
    const { overview } = this.#data;
    const { explained } = this.#question;
    this.#map.showTroubles(troubles);
    this.#findings.follow(this.#service.value);
    this.#showsFindings.checked = linked("findings") !== "off";
    if (this.#isNew("drawn findings", this.#findings.listed, this.#showsFindings.checked)) {
      this.#map.showFindings(this.#showsFindings.checked ? this.#findings.listed : []);
    }
    if (this.#isNew("answer", explained)) {
      this.#map.showAnswer(explained);
    }
    this.#showNotice();
    if (overview) {
      this.#showSelection(troubles);
      this.#showLegend(troubles);
      fill(byId("troubles"), ...troubleList(troubles, this.#data.records));
      this.#placeMap();
      if (this.#isNew("detail", overview, this.#place)) {
        this.#follow(this.#data.refine());
      }
    }
    byId("hint").hidden = [...SUBJECTS, "q"].some(linked);
    this.#bringSubjectIntoView();
  }

  #showNotice() {
    const { overview, streets } = this.#data;
    const civic = overview?.civic_only.length ?? 0;
    const absence =
      civic > 0
        ? `Nothing to draw: ${counted(civic, "record")} with civic boundaries only.`
        : "This node holds no coverage. Import a file, or wait for a peer to announce its own.";
    const text = [
      this.#failure && `The map may be out of date: ${this.#failure}.`,
      !overview && "Loading the coverage…",
      !streets.roads && "Zoom in to see the roads and addresses: there are too many here.",
      !streets.points && "Zoom in to see the addresses: there are too many here.",
      overview?.features.length === 0 && !this.#question.explained && absence,
    ].find(Boolean);
    fill(byId("map-notice"), !!text && notice(this.#failure ? "bad" : "plain", text));
  }

  /** @param {Troubles} troubles */
  #showSelection(troubles) {
    const isChosen = chosenRecords();
    const finding = this.#findings.chosen();
    if (this.#isNew("selection", linked("area"), linked("tree"), finding)) {
      this.#map.showSelection({ isChosen, finding });
    }
    const records = this.#data.records.filter(isChosen);
    if (finding) {
      fill(byId("selection"), ...describeFinding(finding));
    } else if (records.length > 0) {
      fill(byId("selection"), ...describeRecords(records, troubles));
    } else {
      const isGone =
        linked("area") || linked("tree") || (linked("finding") && this.#findings.areKnown);
      const text = "The node no longer has what this link names, or not for this service.";
      fill(byId("selection"), !!isGone && notice("plain", text));
    }
  }

  /** @param {Troubles} troubles */
  #showLegend(troubles) {
    const { overview, colours, streets } = this.#data;
    const drawn = (overview?.features ?? []).map(({ properties }) => properties);
    const explanation = this.#question.explained?.explanation;
    const findings = this.#showsFindings.checked ? this.#findings.listed : [];
    const signs = new Set([
      ...drawn.map((record) => troubles.of(record)),
      ...findings.map(({ geometry, properties }) => geometry && KINDS[properties.kind].ink),
      !!streets.roads?.length && "road",
      !!streets.points?.length && "house",
      explanation?.answer.mappings.some(({ boundary }) => boundary) && "answer",
      explanation?.service_list.boundary && "list",
    ]);
    fill(byId("legend-trees"), ...treeList(drawn, colours, troubles));
    fill(byId("legend-signs"), ...signList(signs));
    byId("legend").hidden = !byId("legend").querySelector("li");
  }

  /** Moves the map to the link's `at`; or else, once its subject has come, to that. */
  #placeMap() {
    const all = geometriesOf(this.#data.overview?.features ?? []);
    const at = linked("at");
    const waits =
      this.#question.isBusy ||
      (this.#search.isBusy && this.#place !== "" && !SUBJECTS.some(linked)) ||
      (linked("finding") !== "" && !this.#findings.areKnown);
    if (at ? at === this.#place : waits) {
      return;
    }
    const subject = this.#subject();
    // A resolver has no coverage of its own to set the scale.
    const ground = all.length > 0 ? all : subject;
    if (ground.length > 0 && (all.length === 0 || this.#isNew("sheet", this.#service.value))) {
      this.#map.layOut(ground);
    }
    this.#isPlacing = true;
    const hasMoved = this.#map.moveTo(at);
    if (!hasMoved) {
      const isFirst = this.#place === "" && subject.length === 0;
      this.#map.fit(isFirst ? all : subject, isFirst || linked("tree") ? 0 : SURROUNDINGS);
    }
    this.#isPlacing = false;
    if (hasMoved) {
      this.#place = at;
    } else if (ground.length > 0) {
      this.#notePlace();
    }
  }

  /** Where the link's subject is. */
  #subject() {
    const features = this.#data.overview?.features ?? [];
    const finding = this.#findings.chosen();
    const { explained } = this.#question;
    if (!explained) {
      const isChosen = chosenRecords();
      return geometriesOf(finding ? [finding] : features.filter((one) => isChosen(one.properties)));
    }
    const { located, answer } = explained.explanation;
    const spot = located ? [pointAt(located)] : [];
    const boundaries = answer.mappings.flatMap(({ boundary }) => boundary ?? []);
    if (located && explained.isAddress) {
      return spot;
    }
    return [...spot, ...(located && boundaries.length === 0 ? geometriesOf(features) : boundaries)];
  }

  #moved() {
    // Without `at`, the map is waiting for its subject, and a change of size must not end that.
    if (!this.#isPlacing && linkedView() === "map" && linked("at") && this.#data.overview) {
      this.#notePlace();
    }
  }

  #notePlace() {
    this.#place = this.#map.place();
    amend({ at: this.#place }, { isStep: false });
  }

  /** On a phone the answer lies below the map. */
  #bringSubjectIntoView() {
    const card = document.querySelector("#selection > *, #explanation > *");
    const subject = SUBJECTS.map(linked).join("");
    const isReady = !this.#question.isBusy && this.#data.overview && (card || !subject);
    if (isReady && this.#isNew("scrolling", subject, this.#question.explained)) {
      card?.scrollIntoView({ block: "nearest" });
    }
  }
}
