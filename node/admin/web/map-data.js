/** @file Fetches what the map draws, in as much detail as its scale can show. */
/** @import { CoverageMap } from "./coverage-map.js" */
/** @import { Coverage, LostRecord, Streets } from "./types.js" */

import { request, Turns } from "./api.js";
import { colourApart } from "./colouring.js";
import { bboxOf } from "./geometry.js";

/** In degrees. All of a service's coverage is fetched this coarse, and closer views in pieces. */
const OVERVIEW_TOLERANCE = 0.01;
const ROADS_FROM_ZOOM = 13;
const POINTS_FROM_ZOOM = 15;
/** @type {Streets} */
const NO_STREETS = { roads: [], points: [] };

/** Remembers what was fetched around the view, so that a small move needs no request. */
class Surroundings {
  #turns = new Turns();
  /** @type {{bounds: L.LatLngBounds, detail: unknown} | null} */
  #held = null;

  forget() {
    this.#turns.take();
    this.#held = null;
  }

  /**
   * @template Reply
   * @param {L.LatLngBounds} view
   * @param {{detail: unknown, margin: number}} wanted Any other `detail` is fetched anew.
   * @param {(bbox: string) => Promise<Reply>} ask
   * @returns {Promise<Reply | null>} Null if there is nothing new to show.
   */
  async fetch(view, { detail, margin }, ask) {
    if (this.#held && this.#held.detail === detail && this.#held.bounds.contains(view)) {
      return null;
    }
    const isLatest = this.#turns.take();
    this.#held = { bounds: view.pad(margin), detail };
    const reply = await ask(bboxOf(this.#held.bounds));
    return isLatest() ? reply : null;
  }
}

export class MapData {
  /** Null until that of the present service has come. @type {Coverage | null} */
  overview = null;
  /** Those of `overview`, drawn or not. @type {LostRecord[]} */
  records = [];
  /** @type {Map<string, number>} */
  colours = new Map();
  streets = NO_STREETS;
  #map;
  #service = "";
  #hasAddresses = false;
  #turns = new Turns();
  #around = { coverage: new Surroundings(), streets: new Surroundings() };

  /** @param {CoverageMap} map */
  constructor(map) {
    this.#map = map;
  }

  /**
   * @param {string} service
   * @param {boolean} hasAddresses
   */
  async load(service, hasAddresses) {
    const isLatest = this.#turns.take();
    if (service !== this.#service) {
      this.overview = null;
    }
    this.#service = service;
    this.#hasAddresses = hasAddresses;
    const overview = await request("coverage", { service, tolerance: OVERVIEW_TOLERANCE });
    if (isLatest()) {
      this.overview = overview;
      this.records = [...overview.features.map((one) => one.properties), ...overview.civic_only];
      this.colours = colourApart(overview.features, OVERVIEW_TOLERANCE / 2);
      this.#map.useColours(this.colours);
      Object.values(this.#around).forEach((around) => around.forget());
    }
  }

  /** Gives the map what its present view needs. */
  async refine() {
    await Promise.all([this.#refineCoverage(), this.#refineStreets()]);
  }

  async #refineCoverage() {
    const { bounds, pixel } = this.#map.view();
    const features = this.overview?.features;
    if (!features) {
      return;
    }
    if (pixel >= OVERVIEW_TOLERANCE * 2 || features.length === 0) {
      this.#around.coverage.forget();
      this.#map.showCoverage(features);
      return;
    }
    const tolerance = 2 ** Math.floor(Math.log2(pixel / 2));
    const wanted = { detail: tolerance, margin: 0.5 };
    const coverage = await this.#around.coverage.fetch(bounds, wanted, (bbox) =>
      request("coverage", { service: this.#service, bbox, tolerance }),
    );
    if (coverage) {
      this.#map.showCoverage(coverage.features);
    }
  }

  async #refineStreets() {
    const { bounds, zoom } = this.#map.view();
    /** @type {Streets | null} */
    let streets = NO_STREETS;
    if (this.#hasAddresses && zoom >= ROADS_FROM_ZOOM) {
      const points = zoom >= POINTS_FROM_ZOOM;
      // What was too many for one zoom level may not be for the next.
      streets = await this.#around.streets.fetch(bounds, { detail: zoom, margin: 0.15 }, (bbox) =>
        request("streets", { bbox, points }),
      );
    } else {
      this.#around.streets.forget();
    }
    if (streets && streets !== this.streets) {
      this.streets = streets;
      this.#map.showStreets(streets);
    }
  }
}
