/** @file The map itself: stacks its layers on one Leaflet canvas, and moves over them. */
/** @import { Troubles } from "./troubles.js" */
/** @import { BaseMap, Covered, Explained, Finding, Geometry } from "./types.js" */
/** @import { LostRecord, Streets } from "./types.js" */

import { spoken } from "./address.js";
import { AreaLayer } from "./area-layer.js";
import { addBaseMap } from "./base-map.js";
import { el } from "./dom.js";
import { KINDS, titleOf } from "./finding-kinds.js";
import { Sheet, wrap } from "./geometry.js";
import { placeLabels } from "./map-labels.js";
import { StreetLayer } from "./street-layer.js";
import { colour } from "./theme.js";

const CLOSEST_FIT = 17;
const MOST_FINDINGS_DRAWN = 3000;
/** @type {L.TooltipOptions} */
const TOOLTIP = { sticky: true, direction: "top", offset: [0, -8], opacity: 1 };

/**
 * @typedef {object} Listeners
 * @property {(position: {lat: number, lon: number}) => void} pickedPosition
 * @property {(civic: string) => void} pickedAddress
 * @property {(finding: Finding) => void} pickedFinding
 * @property {() => void} moved
 */

/** @typedef {{isChosen: (record: LostRecord) => boolean, finding?: Finding}} Selection */
/** @typedef {"areas" | "streets" | "findings" | "selection" | "answer" | "labels"} Part */

export class CoverageMap {
  #map;
  #sheet = new Sheet([]);
  #areas = new AreaLayer();
  #streets = new StreetLayer();
  #layers = { findings: L.featureGroup(), selection: L.featureGroup(), answer: L.featureGroup() };
  #labels = L.layerGroup();
  #shown = {
    covered: /** @type {Covered[]} */ ([]),
    streets: /** @type {Streets} */ ({ roads: [], points: [] }),
    findings: /** @type {Finding[]} */ ([]),
    selection: /** @type {Selection} */ ({ isChosen: () => false }),
    answer: /** @type {Explained | null} */ (null),
  };
  /** @type {Map<L.Layer, Finding>} */
  #findings = new Map();
  /** @type {Set<Part>} */
  #due = new Set();

  /**
   * @param {HTMLElement} container
   * @param {Listeners} listeners
   */
  constructor(container, listeners) {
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
    for (const layer of [this.#areas.group, ...this.#overlays(), this.#labels]) {
      layer.addTo(map);
    }
    this.#listen(container, listeners);
    new ResizeObserver(() => this.#measure()).observe(container);
  }

  /** From the lowest up. */
  #overlays() {
    return [this.#streets.group, ...Object.values(this.#layers)];
  }

  /** @type {(container: HTMLElement, listeners: Listeners) => void} */
  #listen(container, { pickedPosition, pickedAddress, pickedFinding, moved }) {
    const addressOf = (/** @type {L.Layer} */ path) => this.#streets.addresses.get(path) ?? "";
    const findingOf = (/** @type {L.Layer} */ path) =>
      /** @type {Finding} */ (this.#findings.get(path));
    this.#areas.group.bindTooltip((path) => this.#areas.describe(path), TOOLTIP);
    this.#streets.group
      .bindTooltip((path) => el("p", spoken(addressOf(path))), TOOLTIP)
      .on("click", ({ layer }) => {
        if (layer instanceof L.CircleMarker) {
          pickedAddress(addressOf(layer));
        }
      });
    this.#layers.findings
      .bindTooltip((path) => el("p", titleOf(findingOf(path))), TOOLTIP)
      .on("click", ({ layer }) => pickedFinding(findingOf(layer)));

    const pick = (/** @type {L.LatLng} */ at) => pickedPosition({ lat: at.lat, lon: wrap(at.lng) });
    this.#map.on("click", (event) => pick(/** @type {L.LeafletMouseEvent} */ (event).latlng));
    // Leaflet focuses the map on a click too, so :focus-visible cannot tell who needs the cross.
    container.addEventListener("keyup", () => container.classList.add("by-keyboard"));
    container.addEventListener("pointerdown", () => container.classList.remove("by-keyboard"));
    container.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === container) {
        pick(this.#map.getCenter());
      }
    });
    this.#map.on("moveend", () => {
      this.#redraw("labels");
      if (this.#shown.findings.length > MOST_FINDINGS_DRAWN) {
        this.#redraw("findings");
      }
      moved();
    });
  }

  /** What is in view, and how many degrees of longitude a pixel spans. */
  view() {
    const zoom = this.#map.getZoom();
    return { bounds: this.#map.getBounds(), zoom, pixel: 360 / 256 / 2 ** zoom };
  }

  /** The centre and the zoom level, as `LAT,LON,ZOOM`. */
  place() {
    const { lat, lng } = this.#map.getCenter();
    const zoom = this.#map.getZoom();
    const decimals = Math.ceil(zoom / 3);
    return `${lat.toFixed(decimals)},${wrap(lng).toFixed(decimals)},${zoom}`;
  }

  /**
   * @param {string} place As `place` gives it.
   * @returns {boolean} Whether it could be read.
   */
  moveTo(place) {
    const [lat, lon, zoom] = place.split(",").map(parseFloat);
    const isReadable = Math.abs(lat) <= 90 && Math.abs(lon) <= 180 && Number.isFinite(zoom);
    if (isReadable) {
      this.#measure();
      this.#map.setView(this.#sheet.point(lat, lon), zoom, { animate: false });
    }
    return isReadable;
  }

  /** Chooses where to cut the world open: away from these. @param {Geometry[]} geometries */
  layOut(geometries) {
    this.#sheet = new Sheet(geometries);
    this.repaint();
  }

  /**
   * @param {Geometry[]} geometries
   * @param {number} [margin] How much of their surroundings to show, as a share of their size.
   */
  fit(geometries, margin = 0) {
    const bounds = this.#sheet.bounds(geometries);
    if (bounds.isValid()) {
      this.#measure();
      this.#map.fitBounds(bounds.pad(margin), {
        paddingTopLeft: [16, 60],
        paddingBottomRight: [16, 30],
        maxZoom: CLOSEST_FIT,
        animate: false,
      });
    }
  }

  /** @param {BaseMap} settings */
  addBaseMap(settings) {
    addBaseMap(this.#map, settings);
  }

  /** @param {Map<string, number>} colours By `patchOf`. */
  useColours(colours) {
    this.#areas.colours = colours;
  }

  /** @param {Troubles} troubles */
  showTroubles(troubles) {
    if (troubles.key() !== this.#areas.troubles.key()) {
      this.#redraw("areas", "labels");
    }
    this.#areas.troubles = troubles;
  }

  /** @param {Covered[]} covered */
  showCoverage(covered) {
    if (covered !== this.#shown.covered) {
      this.#shown.covered = covered;
      this.#redraw("areas", "selection", "labels");
    }
  }

  /** @param {Streets} streets */
  showStreets(streets) {
    this.#shown.streets = streets;
    this.#redraw("streets", "labels");
  }

  /** @param {Finding[]} findings */
  showFindings(findings) {
    this.#shown.findings = findings;
    this.#redraw("findings");
  }

  /** @param {Selection} selection */
  showSelection(selection) {
    this.#shown.selection = selection;
    this.#redraw("selection");
  }

  /** @param {Explained | null} explained */
  showAnswer(explained) {
    this.#shown.answer = explained;
    this.#redraw("answer");
  }

  repaint() {
    this.#redraw("areas", "streets", "findings", "selection", "answer", "labels");
  }

  /** A hidden map has no size, and keeps its last one. */
  #measure() {
    if (this.#map.getContainer().clientWidth > 0) {
      this.#map.invalidateSize({ animate: false });
    }
  }

  /**
   * Waits until the map has been moved and given all that is new, so that it draws once.
   * @param {...Part} parts
   */
  #redraw(...parts) {
    if (this.#due.size === 0) {
      queueMicrotask(() => this.#drawDue());
    }
    parts.forEach((part) => this.#due.add(part));
  }

  #drawDue() {
    const due = this.#due;
    this.#due = new Set();
    const { covered, streets } = this.#shown;
    const { bounds, pixel, zoom } = this.view();
    /** @type {[boolean, L.FeatureGroup, () => void][]} */
    const stack = [
      [due.has("areas"), this.#areas.group, () => this.#areas.draw(covered, this.#sheet, zoom)],
      [due.has("streets"), this.#streets.group, () => this.#streets.draw(streets, this.#sheet)],
      [due.has("findings"), this.#layers.findings, () => this.#drawFindings()],
      [due.has("selection"), this.#layers.selection, () => this.#drawSelection()],
      [due.has("answer"), this.#layers.answer, () => this.#drawAnswer()],
    ];
    let isCovered = false;
    for (const [isDue, layer, draw] of stack) {
      if (isDue) {
        draw();
        isCovered = true;
      } else if (isCovered) {
        layer.bringToFront();
      }
    }
    if (due.has("labels")) {
      const labels = [...this.#streets.labels(this.#map), ...this.#areas.labels(bounds, pixel)];
      placeLabels(this.#map, this.#labels, labels);
    }
  }

  #drawFindings() {
    const layer = this.#layers.findings.closeTooltip().clearLayers();
    this.#findings.clear();
    const { findings } = this.#shown;
    const view = this.#map.getBounds();
    const isWanted = (/** @type {Geometry} */ geometry) =>
      findings.length <= MOST_FINDINGS_DRAWN || view.intersects(this.#sheet.bounds([geometry]));
    /** @type {Record<string, string>} */
    const inks = { surface: colour("surface") };
    for (const finding of findings) {
      const { geometry, properties } = finding;
      if (geometry && this.#findings.size < MOST_FINDINGS_DRAWN && isWanted(geometry)) {
        const { ink, dashArray } = KINDS[properties.kind];
        const color = (inks[ink] ??= colour(ink));
        // The thick outline keeps a sliver visible from far away. A click in an area asks there.
        const style =
          geometry.type === "Point"
            ? { radius: 6, fillColor: inks.surface, bubblingMouseEvents: false }
            : { fillOpacity: 0.5, dashArray, interactive: false };
        const path = this.#sheet.path(geometry, { color, weight: 3, ...style });
        this.#findings.set(path, finding);
        layer.addLayer(path);
      }
    }
  }

  #drawSelection() {
    const layer = this.#layers.selection.clearLayers();
    const { isChosen, finding } = this.#shown.selection;
    const chosen = this.#shown.covered.filter(({ properties }) => isChosen(properties));
    const style = { color: colour("answer"), weight: 3, radius: 13, fill: false };
    for (const { geometry } of finding ? [finding] : chosen) {
      if (geometry) {
        layer.addLayer(this.#sheet.path(geometry, { ...style, interactive: false }));
      }
    }
  }

  #drawAnswer() {
    const layer = this.#layers.answer.clearLayers();
    if (!this.#shown.answer) {
      return;
    }
    const { explanation, radius } = this.#shown.answer;
    const { located, answer, service_list: list } = explanation;
    const style = { color: colour("answer"), weight: 2, fillOpacity: 0.06, interactive: false };
    if (list.boundary) {
      const dashed = { ...style, color: colour("list"), weight: 3, dashArray: "7 6", fill: false };
      layer.addLayer(this.#sheet.path(list.boundary, dashed));
    }
    for (const { boundary } of answer.mappings) {
      if (boundary) {
        layer.addLayer(this.#sheet.path(boundary, style));
      }
    }
    if (located) {
      const at = this.#sheet.point(located.lat, located.lon);
      const pin = { color: colour("surface"), fillColor: style.color, fillOpacity: 1, radius: 8 };
      if (radius > 0) {
        layer.addLayer(L.circle(at, { ...style, weight: 1, radius }));
      }
      layer.addLayer(L.circleMarker(at, { ...style, ...pin, weight: 3 }));
    }
  }
}
