/** @file The coverage on the map: each area in its colour, marked if it is in trouble. */
/** @import { Sheet } from "./geometry.js" */
/** @import { Label } from "./map-labels.js" */
/** @import { Trouble } from "./troubles.js" */
/** @import { Covered, LostRecord } from "./types.js" */

import { COLOURS, patchOf } from "./colouring.js";
import { el } from "./dom.js";
import { area } from "./format.js";
import { roomIn } from "./geometry.js";
import { widthOf } from "./map-labels.js";
import { colour } from "./theme.js";
import { Troubles, TROUBLES } from "./troubles.js";

const MOST_LABELLED = 150;
const MOST_MARKED = 300;
/** Closer in, the streets matter more than the colour. */
const PALE_FROM_ZOOM = 13;

/** @param {LostRecord} record */
export const nameOf = (record) =>
  record.kind === "mapping" ? (record.name ?? record.uris[0]) : record.source;

/**
 * A fill of stripes. Leaflet hands `fillColor` to the canvas as it is.
 * @param {string} ink
 * @param {boolean} isCrossed
 */
function hatching(ink, isCrossed) {
  const tile = Object.assign(document.createElement("canvas"), { width: 10, height: 10 });
  const pen = /** @type {CanvasRenderingContext2D} */ (tile.getContext("2d"));
  pen.strokeStyle = ink;
  pen.stroke(new Path2D(isCrossed ? "M0 10L10 0M0 0L10 10" : "M0 10L10 0"));
  return /** @type {string} */ (/** @type {unknown} */ (pen.createPattern(tile, "repeat")));
}

/** Breaks at the space nearest to the middle, or else after the first dot. @param {string} name */
function inTwoLines(name) {
  const offCentre = (/** @type {number} */ at) => Math.abs(at - name.length / 2);
  const spaces = [...name.matchAll(/ /g)].map(({ index }) => index);
  const at = (spaces.sort((a, b) => offCentre(a) - offCentre(b))[0] ?? name.indexOf(".")) + 1;
  return [name.slice(0, at).trim(), name.slice(at)].filter(Boolean);
}

/** @returns {Record<Trouble, L.PathOptions>} */
function troubleStyles() {
  const [bad, warn] = [colour("bad"), colour("warn")];
  return {
    unreachable: { color: bad, weight: 2, fillColor: hatching(bad, true), fillOpacity: 0.6 },
    diverted: { color: warn, weight: 2, fillColor: hatching(warn, false), fillOpacity: 0.9 },
    stale: { color: warn, weight: 1.5, fillOpacity: 0.12, dashArray: "3 4" },
  };
}

export class AreaLayer {
  group = L.featureGroup();
  /** By `patchOf`. @type {Map<string, number>} */
  colours = new Map();
  troubles = new Troubles([], []);
  /** @type {Map<L.Layer, LostRecord>} */
  #records = new Map();

  /** Leaflet reads a string as HTML, so it is only ever given elements. @param {L.Layer} path */
  describe(path) {
    const record = /** @type {LostRecord} */ (this.#records.get(path));
    const trouble = this.troubles.of(record);
    return el(
      "div",
      el("p", el("strong", nameOf(record)), trouble && ` (${trouble})`),
      ...record.uris.map((uri) => el("p.muted", uri)),
      ...this.troubles.diversionsOf(record).map(({ to }) => el("p", `Calls go to ${to}`)),
      record.kind === "mapping" && el("p.muted", record.source),
      record.area_m2 !== null && el("p.muted", area(record.area_m2)),
    );
  }

  /**
   * @param {Covered[]} covered
   * @param {Sheet} sheet
   * @param {number} zoom
   */
  draw(covered, sheet, zoom) {
    this.group.closeTooltip().clearLayers();
    this.#records.clear();
    const inks = Array.from({ length: COLOURS }, (_, number) => colour(`tree-${number}`));
    const styles = troubleStyles();
    const weight = covered.length > 500 ? 0.35 : 1;
    const fillOpacity = zoom < PALE_FROM_ZOOM ? 0.3 : 0.15;
    // The largest goes down first, so that an enclave lies on top and takes the pointer.
    const largestFirst = [...covered].sort(
      (a, b) => (b.properties.area_m2 ?? 0) - (a.properties.area_m2 ?? 0),
    );
    for (const { geometry, properties } of largestFirst) {
      const trouble = this.troubles.of(properties);
      const color = inks[this.colours.get(patchOf(properties)) ?? 0];
      const style = trouble ? styles[trouble] : { color, weight, fillOpacity };
      const path = sheet.path(geometry, style);
      this.#records.set(path, properties);
      this.group.addLayer(path);
    }
  }

  /**
   * Marks, and then names. Without a base map, names are what tells the reader where this is.
   * @param {L.LatLngBounds} view
   * @param {number} pixel In degrees.
   * @returns {Label[]}
   */
  labels(view, pixel) {
    const inView = [...this.#records].flatMap(([path, record]) =>
      path instanceof L.Polygon && view.intersects(path.getBounds())
        ? { path, name: nameOf(record), trouble: this.troubles.of(record) }
        : [],
    );
    const marked = inView.filter(({ trouble }) => trouble).slice(0, MOST_MARKED);
    const named = inView.length > MOST_LABELLED ? [] : inView.filter(({ trouble }) => !trouble);
    return [...marked, ...named].flatMap(({ path, name, trouble }) => {
      const room = roomIn(path, view);
      const fits = (/** @type {string} */ text) => (room?.width ?? 0) / pixel > widthOf(text);
      if (!trouble) {
        const lines = fits(name) ? [name] : inTwoLines(name);
        return room && lines.every(fits) ? { at: room.at, lines, kind: "area" } : [];
      }
      const { sign, tone } = TROUBLES[trouble];
      const mark = `${sign} ${trouble}`;
      const lines = fits(mark) ? [mark, ...(fits(name) ? [name] : [])] : [sign];
      const at = room?.at ?? path.getBounds().getCenter();
      return { at, lines, kind: `mark.${tone}`, isVital: true };
    });
  }
}
