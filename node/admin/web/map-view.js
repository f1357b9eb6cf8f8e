/** @file The map view: fetches what the map needs, in as much detail as its scale can show. */
/** @import { Coverage, Covered, Explained, Finding, Status, Topology } from "./types.js" */

import { causeOf, request, Turns } from "./api.js";
import { CoverageMap } from "./coverage-map.js";
import { byId, el, fill, having, notice, onChoice } from "./dom.js";
import { counted } from "./format.js";
import { bboxOf } from "./geometry.js";
import { findingList, treeList } from "./map-lists.js";
import { Question } from "./question.js";

/** In degrees. All of a service's coverage is fetched this coarse, and closer views in pieces. */
const OVERVIEW_TOLERANCE = 0.01;
const DEFAULT_SERVICE = "urn:service:sos";

/** @param {Covered[]} covered */
const geometriesOf = (covered) => covered.map((feature) => feature.geometry);

export class MapView {
  #service = byId("map-service", HTMLSelectElement);
  #showsFindings = byId("show-findings", HTMLInputElement);
  #question = new Question((explained) => this.#showAnswer(explained));
  #map = new CoverageMap(byId("coverage-map"), {
    picked: (lat, lon) => this.#question.askAt(lat, lon),
    moved: () => this.#refine(),
  });
  #turns = { overview: new Turns(), detail: new Turns(), findings: new Turns() };
  /** Which data is shown; empty if it must be fetched again. */
  #version = "";
  #isLaidOut = false;
  /** @type {Covered[]} */
  #overview = [];
  /** @type {{bounds: L.LatLngBounds, tolerance: number} | null} */
  #detail = null;
  /** @type {Finding[]} */
  #findings = [];
  #findingsAreDue = false;

  constructor() {
    this.#service.addEventListener("change", () => {
      this.#question.setService(this.#service.value);
      this.#load();
    });
    this.#showsFindings.addEventListener("change", () => this.#drawFindings());
    byId("fit").addEventListener("click", () => this.#map.layOut(geometriesOf(this.#overview)));
    onChoice(byId("legend-trees"), (source) => {
      const own = this.#overview.filter(({ properties }) => properties.source === source);
      this.#map.fit(geometriesOf(own));
    });
    onChoice(byId("findings"), (index) => {
      const { geometry } = this.#findings[Number(index)];
      this.#map.fit(geometry ? [geometry] : []);
    });
  }

  /**
   * @param {Status} status
   * @param {Topology} topology
   */
  update(status, { sources }) {
    // A record turns stale with no change to the data.
    const stale = sources.filter((source) => source.stale).map((source) => source.name);
    const version = [status.started, status.generation, ...stale].join(" ");
    if (version !== this.#version) {
      this.#version = version;
      this.#offer(status.services);
      this.#load();
    } else if (this.#findingsAreDue) {
      this.#loadFindings();
    }
  }

  repaint() {
    this.#map.repaint();
  }

  /** @param {string[]} services */
  #offer(services) {
    const before = this.#service.value;
    const option = (/** @type {string} */ urn) => having(el("option", urn), { value: urn });
    const offered = services.length > 0 ? services : [DEFAULT_SERVICE];
    fill(this.#service, ...offered.map(option));
    fill(byId("services"), ...offered.map(option));
    this.#service.value =
      [before, DEFAULT_SERVICE].find((urn) => offered.includes(urn)) ?? offered[0];
    if (this.#service.value !== (before || DEFAULT_SERVICE)) {
      this.#question.setService(this.#service.value);
    }
  }

  async #load() {
    const isLatest = this.#turns.overview.take();
    const service = this.#service.value;
    this.#loadFindings();
    if (!this.#isLaidOut) {
      fill(byId("map-notice"), notice("plain", "Loading the coverage…"));
    }
    try {
      const coverage = await request("coverage", { service, tolerance: OVERVIEW_TOLERANCE });
      if (isLatest()) {
        this.#showOverview(coverage);
      }
    } catch (error) {
      this.#showFailure(error);
    }
  }

  /** @param {Coverage} coverage */
  #showOverview({ features, civic_only: civic }) {
    this.#overview = features;
    this.#detail = null;
    const records = features.map((feature) => feature.properties);
    fill(byId("legend-trees"), ...treeList(records, (source) => this.#map.colourOf(source)));
    byId("legend").hidden = features.length === 0;
    const absence =
      civic.length > 0
        ? `Nothing to draw: ${counted(civic.length, "record")} with civic boundaries only.`
        : "This node holds no coverage. Import a file, or wait for a peer to announce its own.";
    fill(byId("map-notice"), features.length === 0 && notice("plain", absence));
    if (!this.#isLaidOut && features.length > 0) {
      this.#isLaidOut = true;
      this.#map.layOut(geometriesOf(features));
    }
    this.#refine();
  }

  async #refine() {
    const { bounds, pixel } = this.#map.view();
    const tolerance = 2 ** Math.floor(Math.log2(pixel / 2));
    if (pixel >= OVERVIEW_TOLERANCE * 2 || this.#overview.length === 0) {
      this.#turns.detail.take();
      this.#detail = null;
      this.#map.showCoverage(this.#overview);
      return;
    }
    if (this.#detail?.tolerance === tolerance && this.#detail.bounds.contains(bounds)) {
      return;
    }
    const isLatest = this.#turns.detail.take();
    this.#detail = { bounds: bounds.pad(0.5), tolerance };
    const bbox = bboxOf(this.#detail.bounds);
    try {
      const coverage = await request("coverage", { service: this.#service.value, bbox, tolerance });
      if (isLatest()) {
        this.#map.showCoverage(coverage.features);
      }
    } catch (error) {
      this.#showFailure(error);
    }
  }

  async #loadFindings() {
    const isLatest = this.#turns.findings.take();
    this.#findingsAreDue = false;
    try {
      const findings = await request("findings", { service: this.#service.value, wait: false });
      if (isLatest()) {
        this.#findings = findings.features;
        this.#findingsAreDue = !findings.current;
        fill(byId("findings"), ...findingList(findings));
        this.#drawFindings();
      }
    } catch (error) {
      this.#showFailure(error);
    }
  }

  #drawFindings() {
    this.#map.showFindings(this.#showsFindings.checked ? this.#findings : []);
  }

  /** @param {Explained | null} explained */
  #showAnswer(explained) {
    this.#map.showAnswer(explained);
    // A resolver has no coverage of its own to set the scale.
    if (explained && this.#overview.length === 0) {
      const { service_list: list, answer } = explained.explanation;
      this.#map.layOut([list, ...answer.mappings].flatMap(({ boundary }) => boundary ?? []));
    }
  }

  /** The next poll tries again. @param {unknown} error */
  #showFailure(error) {
    this.#version = "";
    fill(byId("map-notice"), notice("bad", `The map may be out of date: ${causeOf(error)}.`));
  }
}
