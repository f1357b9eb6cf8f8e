/** @file Roads and address points on the map. */
/** @import { Sheet } from "./geometry.js" */
/** @import { Label } from "./map-labels.js" */
/** @import { Streets } from "./types.js" */

import { numberOf, streetOf } from "./address.js";
import { colour } from "./theme.js";

const NAMES_FROM_ZOOM = 15;
const NUMBERS_FROM_ZOOM = 17;
const MOST_NAMES = 100;
const MOST_NUMBERS = 200;

export class StreetLayer {
  group = L.featureGroup();
  /** The address of each road and point. @type {Map<L.Layer, string>} */
  addresses = new Map();

  /**
   * @param {Streets} streets
   * @param {Sheet} sheet
   */
  draw({ roads, points }, sheet) {
    this.group.closeTooltip().clearLayers();
    this.addresses.clear();
    const [road, house, rim] = ["road", "house", "surface"].map(colour);
    for (const { civic, line } of roads ?? []) {
      const positions = line.map(([lon, lat]) => sheet.point(lat, lon));
      this.addresses.set(L.polyline(positions, { color: road, weight: 2.5 }), civic);
    }
    const dot = { color: rim, weight: 1, fillColor: house, fillOpacity: 1, radius: 4 };
    for (const { civic, position } of points ?? []) {
      const at = sheet.point(position[1], position[0]);
      this.addresses.set(L.circleMarker(at, { ...dot, bubblingMouseEvents: false }), civic);
    }
    this.addresses.forEach((_, path) => this.group.addLayer(path));
  }

  /**
   * Each street's name once, along its longest stretch in view; then house numbers.
   * @param {L.Map} map
   * @returns {Label[]}
   */
  labels(map) {
    const view = map.getBounds();
    /** @type {Map<string, Label & {length: number}>} */
    const names = new Map();
    /** @type {Label[]} */
    const numbers = [];
    for (const [path, civic] of map.getZoom() >= NAMES_FROM_ZOOM ? this.addresses : []) {
      if (path instanceof L.CircleMarker) {
        if (map.getZoom() >= NUMBERS_FROM_ZOOM && view.contains(path.getLatLng())) {
          numbers.push({ at: path.getLatLng(), lines: [numberOf(civic)], kind: "number" });
        }
      } else if (path instanceof L.Polyline && view.intersects(path.getBounds())) {
        const name = streetOf(civic);
        const line = /** @type {L.LatLng[]} */ (path.getLatLngs());
        for (let i = 1; i < line.length; ++i) {
          const [a, b] = [map.project(line[i - 1]), map.project(line[i])];
          const [at, length] = [map.unproject(a.add(b).divideBy(2)), a.distanceTo(b)];
          if (length > (names.get(name)?.length ?? 0) && view.contains(at)) {
            const angle = Math.atan((b.y - a.y) / (b.x - a.x));
            names.set(name, { at, lines: [name], kind: "road", angle, length });
          }
        }
      }
    }
    return [
      ...[...names.values()].sort((a, b) => b.length - a.length).slice(0, MOST_NAMES),
      ...(numbers.length > MOST_NUMBERS ? [] : numbers),
    ];
  }
}
