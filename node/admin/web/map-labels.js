/** @file Text on the map, placed so that none covers another. */

import { el } from "./dom.js";

const PIXELS_PER_LETTER = 6.5;
const WIDEST_PIXELS = 180;
const LINE_PIXELS = 16;

/**
 * @typedef {object} Label
 * @property {L.LatLng} at
 * @property {string[]} lines
 * @property {string} kind Its classes in map.css, joined by dots.
 * @property {number} [angle] Clockwise, in radians.
 * @property {boolean} [isVital] It is shown even where it covers another.
 */

/** About how many pixels wide it will be. @param {string} text */
export const widthOf = (text) => Math.min(text.length * PIXELS_PER_LETTER, WIDEST_PIXELS);

/**
 * @param {L.Map} map
 * @param {L.LayerGroup} layer Loses the labels that it had.
 * @param {Label[]} labels The most important first.
 */
export function placeLabels(map, layer, labels) {
  layer.clearLayers();
  /** @type {L.Bounds[]} */
  const taken = [];
  for (const { at, lines, kind, angle = 0, isVital } of labels) {
    const [width, height] = [Math.max(...lines.map(widthOf)), lines.length * LINE_PIXELS];
    const [cos, sin] = [Math.abs(Math.cos(angle)), Math.abs(Math.sin(angle))];
    const half = L.point(width * cos + height * sin, width * sin + height * cos).divideBy(2);
    const centre = map.latLngToContainerPoint(at);
    const box = L.bounds(centre.subtract(half), centre.add(half));
    if (isVital || !taken.some((other) => other.overlaps(box))) {
      taken.push(box);
      const html = el(`div.${kind}`, ...lines.map((line) => el("span", line)));
      html.style.transform = `translate(-50%, -50%) rotate(${angle}rad)`;
      const icon = L.divIcon({ className: "map-label", html, iconSize: [0, 0] });
      const zIndexOffset = isVital ? 1000 : 0;
      layer.addLayer(L.marker(at, { icon, zIndexOffset, interactive: false, keyboard: false }));
    }
  }
}
