/** @file Numbers, times and names as an operator reads them. */

import { el, having } from "./dom.js";

/** @param {number} value */
export const count = (value) => value.toLocaleString("en-US");

/** @type {(value: number, noun: string) => string} */
export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) {
    return `${Math.floor(seconds)} s`;
  }
  if (seconds < 120 * 60) {
    return `${Math.floor(seconds / 60)} min`;
  }
  return seconds < 48 * 3600
    ? `${Math.floor(seconds / 3600)} h`
    : `${count(Math.floor(seconds / 86400))} days`;
}

/** @param {number} value */
export const milliseconds = (value) => `${value.toFixed(value < 10 ? 2 : 0)} ms`;

/** @param {number} squareMetres */
export function area(squareMetres) {
  if (squareMetres < 1e5) {
    return `${count(Math.round(squareMetres))} m²`;
  }
  return `${count(Number((squareMetres / 1e6).toPrecision(3)))} km²`;
}

/** Orders names, zone9 before zone10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;

/** @param {string} urn */
export const shortService = (urn) => urn.replace(/^urn:service:/, "");

/** In UTC, like the node's logs. @param {string} time RFC 3339. */
export const instant = (time) => `${time.slice(0, 10)} ${time.slice(11, 19)} UTC`;

/**
 * The time on the node's clock, which the browser's may not agree with.
 * @param {import("./types.js").Status} status
 */
export const nodeTime = (status) => Date.parse(status.started) + status.uptime_seconds * 1000;

/**
 * @param {string} time RFC 3339.
 * @param {number} now
 */
export function ago(time, now) {
  const seconds = Math.max(0, now - Date.parse(time)) / 1000;
  return having(el("time", `${duration(seconds)} ago`), { datetime: time, title: instant(time) });
}
