/** @file Draws coverage, findings and an explained answer with Leaflet, on one canvas. */
/** @import { Covered, Explained, Explanation, Finding, Geometry, LostRecord } from "./types.js" */

import { el } from "./dom.js";
import { area } from "./format.js";
import { centroidOf, Sheet, wrap } from "./geometry.js";
import { colour } from "./theme.js";

const TREE_COLOURS = 8;
const SMALLEST_ANSWER_PIXELS = 24;
const MOST_LABELLED = 150;
const LABEL_PIXELS_PER_LETTER = 7;
const WIDEST_LABEL_PIXELS = 180;

/** Leaflet reads a string as HTML, so it is only ever given elements. @param {LostRecord} record */
function describe(record) {
  return el(
    "div",
    el("p", el("strong", record.name ?? record.source), record.stale && " (stale)"),
    ...record.uris.map((uri) => el("p.muted", uri)),
    record.name !== null && record.name !== record.source && el("p.muted", record.source),
    record.area_m2 !== null && el("p.muted", area(record.area_m2)),
  );
}

export class CoverageMap {
  #map;
  #sheet = new Sheet([]);
  /** @type {Map<string, number>} */
  #trees = new Map();
  /** @type {Covered[]} */
  #covered = [];
  /** @type {Finding[]} */
  #findings = [];
  /** @type {Explained | null} */
  #answer = null;
  #layers = {
    coverage: L.featureGroup(),
    findings: L.featureGroup(),
    answer: L.featureGroup(),
    labels: L.featureGroup(),
  };
  /** @type {WeakMap<L.Layer, LostRecord>} */
  #records = new WeakMap();

  /**
   * @param {HTMLElement} container
   * @param {{picked: (lat: number, lon: number) => void, moved: () => void}} listeners
   */
  constructor(container, { picked, moved }) {
    const map = L.map(container, {
      preferCanvas: true,
      attributionControl: false,
      zoomControl: false,
      doubleClickZoom: false,
      zoomSnap: 0.25,
      wheelPxPerZoomLevel: 120,
      minZoom: 1,
      maxZoom: 19,
    }).setView([25, 0], 2);
    this.#map = map;
    L.control.zoom({ position: "topright" }).addTo(map);
    L.control.scale({ position: "bottomright" }).addTo(map);
    Object.values(this.#layers).forEach((layer) => layer.addTo(map));
    this.#layers.coverage.bindTooltip(
      (layer) => describe(/** @type {LostRecord} */ (this.#records.get(layer))),
      { sticky: true, direction: "top", offset: [0, -8], opacity: 1 },
    );

    /** @param {L.LatLng} at */
    const pick = (at) => picked(at.lat, wrap(at.lng));
    map.on("click", (event) => pick(/** @type {L.LeafletMouseEvent} */ (event).latlng));
    // Leaflet focuses the map on a click too, so :focus-visible cannot tell who needs the cross.
    container.addEventListener("keyup", () => container.classList.add("by-keyboard"));
    container.addEventListener("pointerdown", () => container.classList.remove("by-keyboard"));
    container.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === container) {
        pick(map.getCenter());
      }
    });
    map.on("moveend", () => {
      this.#drawLabels();
      moved();
    });
    new ResizeObserver(() => this.#measure()).observe(container);
  }

  /** What is in view, and how many degrees of longitude a pixel spans. */
  view() {
    return { bounds: this.#map.getBounds(), pixel: 360 / 256 / 2 ** this.#map.getZoom() };
  }

  /** The name of a source's colour in theme.css. It lasts while the page is open. */
  colourOf(/** @type {string} */ source) {
    if (!this.#trees.has(source)) {
      this.#trees.set(source, this.#trees.size % TREE_COLOURS);
    }
    return `tree-${this.#trees.get(source)}`;
  }

  /** Chooses where to cut the world open, and shows all of these. @param {Geometry[]} geometries */
  layOut(geometries) {
    this.#sheet = new Sheet(geometries);
    this.repaint();
    this.fit(geometries);
  }

  /** @param {Geometry[]} geometries */
  fit(geometries) {
    const bounds = this.#sheet.bounds(geometries);
    if (bounds.isValid()) {
      this.#measure();
      this.#map.fitBounds(bounds, {
        paddingTopLeft: [30, 70],
        paddingBottomRight: [30, 30],
        maxZoom: 16,
        animate: false,
      });
    }
  }

  /** @param {Covered[]} covered */
  showCoverage(covered) {
    if (covered !== this.#covered) {
      this.#covered = covered;
      this.#drawCoverage();
    }
  }

  /** @param {Finding[]} findings */
  showFindings(findings) {
    this.#findings = findings;
    this.#drawFindings();
  }

  /** @param {Explained | null} explained */
  showAnswer(explained) {
    this.#answer = explained;
    this.#drawAnswer();
    if (explained?.wasTyped) {
      this.#reveal(explained.explanation);
    }
  }

  repaint() {
    this.#drawCoverage();
    this.#drawFindings();
    this.#drawAnswer();
  }

  /** Moves the map only if the answer is out of sight or a speck. @param {Explanation} shown */
  #reveal({ located, answer }) {
    const bounds = this.#sheet.bounds(answer.mappings.flatMap(({ boundary }) => boundary ?? []));
    const width = bounds.isValid() ? bounds.getEast() - bounds.getWest() : Infinity;
    const at = located && this.#sheet.point(located.lat, located.lon);
    if (width / this.view().pixel < SMALLEST_ANSWER_PIXELS) {
      this.#map.fitBounds(bounds.pad(2), { maxZoom: 16, animate: false });
    } else if (at && !this.#map.getBounds().contains(at)) {
      this.#map.panTo(at);
    }
  }

  /** A hidden map has no size, and keeps its last one. */
  #measure() {
    if (this.#map.getContainer().clientWidth > 0) {
      this.#map.invalidateSize({ animate: false });
    }
  }

  #drawCoverage() {
    const layer = this.#layers.coverage.closeTooltip().clearLayers();
    /** @type {Record<string, string>} */
    const inks = { stale: colour("warn") };
    // The largest goes down first, so that an enclave lies on top and takes the pointer.
    const largestFirst = [...this.#covered].sort(
      (a, b) => (b.properties.area_m2 ?? 0) - (a.properties.area_m2 ?? 0),
    );
    for (const { geometry, properties } of largestFirst) {
      const name = properties.stale ? "stale" : this.colourOf(properties.source);
      const path = this.#sheet.path(geometry, {
        color: (inks[name] ??= colour(name)),
        weight: this.#covered.length > 500 ? 0.35 : 1.25,
        fillOpacity: properties.stale ? 0.12 : 0.3,
        dashArray: properties.stale ? "3 4" : undefined,
      });
      this.#records.set(path, properties);
      layer.addLayer(path);
    }
    this.#layers.findings.bringToFront();
    this.#layers.answer.bringToFront();
    this.#drawLabels();
  }

  /** With no base map, names are what tells the reader where this is. */
  #drawLabels() {
    const labels = this.#layers.labels.clearLayers();
    const view = this.#map.getBounds();
    const inView = this.#layers.coverage
      .getLayers()
      .filter((path) => path instanceof L.Polygon)
      .filter((path) => view.intersects(path.getBounds()));
    if (inView.length > MOST_LABELLED) {
      return;
    }
    const { pixel } = this.view();
    for (const path of inView) {
      const record = /** @type {LostRecord} */ (this.#records.get(path));
      const text = record.kind === "mapping" ? (record.name ?? "") : record.source;
      const parts = /** @type {L.LatLng[][][]} */ (path.getLatLngs());
      const [ring] = parts.reduce((most, part) => (part[0].length > most[0].length ? part : most));
      const box = L.latLngBounds(ring);
      const width = Math.min(text.length * LABEL_PIXELS_PER_LETTER, WIDEST_LABEL_PIXELS);
      if ((box.getEast() - box.getWest()) / pixel > width) {
        const html = el("span", text);
        const icon = L.divIcon({ className: "map-label", html, iconSize: [0, 0] });
        labels.addLayer(L.marker(centroidOf(ring), { icon, interactive: false, keyboard: false }));
      }
    }
  }

  #drawFindings() {
    const layer = this.#layers.findings.clearLayers();
    const inks = { gap: colour("gap"), overlap: colour("overlap") };
    for (const { geometry, properties } of this.#findings) {
      if (geometry) {
        // The thick outline keeps a sliver visible from far away.
        const style = { color: inks[properties.kind], weight: 3, fillOpacity: 0.5 };
        layer.addLayer(this.#sheet.path(geometry, { ...style, interactive: false }));
      }
    }
    this.#layers.answer.bringToFront();
  }

  #drawAnswer() {
    const layer = this.#layers.answer.clearLayers();
    if (!this.#answer) {
      return;
    }
    const { located, answer, service_list: list } = this.#answer.explanation;
    const style = { color: colour("answer"), weight: 2, fillOpacity: 0.1, interactive: false };
    if (list.boundary) {
      const dashed = { ...style, color: colour("list"), weight: 3, dashArray: "7 6" };
      layer.addLayer(this.#sheet.path(list.boundary, dashed));
    }
    for (const { boundary } of answer.mappings) {
      if (boundary) {
        layer.addLayer(this.#sheet.path(boundary, style));
      }
    }
    if (located) {
      const at = this.#sheet.point(located.lat, located.lon);
      const pin = { color: colour("surface"), fillColor: style.color, fillOpacity: 1, radius: 6 };
      if (this.#answer.radius > 0) {
        layer.addLayer(L.circle(at, { ...style, weight: 1, radius: this.#answer.radius }));
      }
      layer.addLayer(L.circleMarker(at, { ...style, ...pin }));
    }
  }
}
