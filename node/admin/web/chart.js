/** @file A chart over time, whose points can be read by pointer or by arrow keys. */
/** @import { Period } from "./board-types.js" */

import { svg } from "./board.js";
import { el, fill, having } from "./dom.js";

/** The drawing is stretched to its box, so these are only its own units. */
const WIDTH = 1000;
const HEIGHT = 100;

/**
 * @typedef {object} Series
 * @property {string} name
 * @property {string} ink The class that gives its colour.
 * @property {(period: Period) => number | null} value
 */

/**
 * @typedef {object} Plot
 * @property {string} title
 * @property {"bars" | "lines"} kind Bars are stacked; lines have a logarithmic scale.
 * @property {Series[]} series
 * @property {(value: number) => string} format
 * @property {Period[]} points
 * @property {Period} total Its values stand in the key while no point is chosen.
 * @property {number} minutes How long the axis is. It ends with the last point.
 * @property {number} step In seconds.
 */

/** @typedef {{ticks: number[], share: (value: number) => number}} Scale */

/** @param {number} most @returns {Scale} */
function linearScale(most) {
  const decade = 10 ** Math.floor(Math.log10(most || 1));
  const top = decade * ([2, 4, 6, 8, 10].find((times) => times * decade >= most) ?? 10);
  return { ticks: [0, top / 2, top], share: (value) => value / top };
}

/** @param {number[]} values @returns {Scale} */
function logScale(values) {
  const powers = (values.length > 0 ? values : [1e-4]).map((one) => Math.log10(one || 1e-7));
  const low = Math.floor(Math.min(...powers));
  const stride = Math.max(...powers) - low > 4 ? 2 : 1;
  const steps = Math.max(2, Math.ceil((Math.max(...powers) - low) / stride));
  return {
    ticks: Array.from({ length: steps + 1 }, (_, at) => 10 ** (low + at * stride)),
    share: (value) => (Math.log10(value || 1e-7) - low) / (steps * stride),
  };
}

/** @type {(time: number, withSeconds?: boolean) => string} */
const clock = (time, withSeconds) => new Date(time).toISOString().slice(11, withSeconds ? 19 : 16);

export class Chart {
  #title = el("h3");
  #key = el("dl.chart-key");
  #when = el("p.muted");
  #levels = having(el("div.levels"), { "aria-hidden": "true" });
  #times = having(el("div.times"), { "aria-hidden": "true" });
  #area = having(el("div.plot"), { tabindex: 0, role: "slider", "aria-valuemin": 0 });
  /** @type {Plot | null} */
  #plot = null;
  /** How many points before the last one is being read. @type {number | null} */
  #back = null;

  /** @param {HTMLElement} parent */
  constructor(parent) {
    const heading = el("div.heading", this.#title, this.#when);
    parent.append(el("div.chart", heading, this.#levels, this.#area, this.#times, this.#key));
    this.#area.addEventListener("pointermove", (event) => this.#point(event));
    this.#area.addEventListener("pointerdown", (event) => this.#point(event));
    this.#area.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") {
        this.#choose(null);
      }
    });
    this.#area.addEventListener("blur", () => this.#choose(null));
    this.#area.addEventListener("keydown", (event) => {
      const back = this.#back ?? -1;
      const next = { ArrowLeft: back + 1, ArrowRight: back - 1, Home: Infinity, End: 0 }[event.key];
      if (next !== undefined) {
        event.preventDefault();
        this.#choose(next);
      }
    });
  }

  /** @param {Plot} plot */
  show(plot) {
    this.#plot = plot;
    this.#choose(this.#back);
  }

  /** @param {PointerEvent} event */
  #point({ clientX }) {
    const { right, width } = this.#area.getBoundingClientRect();
    if (this.#plot) {
      this.#choose(Math.floor(((right - clientX) / width) * slotsOf(this.#plot)));
    }
  }

  /** @param {number | null} back */
  #choose(back) {
    if (this.#plot) {
      const last = this.#plot.points.length - 1;
      this.#back = back === null ? null : Math.max(0, Math.min(back, last));
      this.#draw(this.#plot);
      this.#read(this.#plot, last - (this.#back ?? 0));
    }
  }

  /** @param {Plot} plot */
  #draw(plot) {
    const { points, series, minutes } = plot;
    const values = points.map((point) => series.map(({ value }) => value(point)));
    const scale =
      plot.kind === "bars"
        ? linearScale(Math.max(...values.map((row) => sum(row))))
        : logScale(values.flat().filter((value) => value !== null));
    const slot = WIDTH / slotsOf(plot);
    const x = (/** @type {number} */ at) => WIDTH - (points.length - at) * slot;
    const y = (/** @type {number} */ value) => HEIGHT * (1 - scale.share(value));
    const draw = plot.kind === "bars" ? barsOf : lineOf;
    const chosenX = this.#back !== null && x(points.length - 1 - this.#back);
    fill(
      this.#area,
      svg(
        "svg",
        { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" },
        svg("rect.before-start", { width: Math.max(0, x(0)), height: HEIGHT }),
        svg("path.rules", { d: scale.ticks.map((tick) => `M0 ${y(tick)}H${WIDTH}`).join("") }),
        chosenX !== false && svg("rect.chosen", { x: chosenX, width: slot, height: HEIGHT }),
        ...series.map(({ ink }, index) =>
          svg(`path.${plot.kind}.${ink}`, { d: draw(values, index, { x, y, slot }) }),
        ),
      ),
    );
    fill(this.#levels, ...scale.ticks.map((tick) => el("span", plot.format(tick))));
    const end = Date.parse(points[points.length - 1].start) + plot.step * 1000;
    const times = [3, 2, 1].map((thirds) => clock(end - thirds * minutes * 20_000, minutes < 15));
    fill(this.#times, ...[...times, "now"].map((time) => el("span", time)));
  }

  /**
   * @param {Plot} plot
   * @param {number} at
   */
  #read({ title, points, total, series, format, minutes }, at) {
    const period = this.#back === null ? total : points[at];
    const when =
      this.#back === null
        ? `Last ${minutes} min`
        : `${clock(Date.parse(period.start), true)} UTC${this.#back === 0 ? ", so far" : ""}`;
    const readings = series.map(({ name, ink, value }) => {
      const number = value(period);
      return { name, ink, text: number === null ? "none" : format(number) };
    });
    fill(this.#title, title);
    fill(this.#when, when);
    fill(
      this.#key,
      ...readings.map(({ name, ink, text }) => el(`div.${ink}`, el("dt", name), el("dd", text))),
    );
    having(this.#area, {
      "aria-label": title,
      "aria-valuemax": points.length - 1,
      "aria-valuenow": at,
      "aria-valuetext": [when, ...readings.map(({ name, text }) => `${name} ${text}`)].join(", "),
    });
  }
}

/** @param {Plot} plot */
const slotsOf = ({ minutes, step, points }) => Math.max((minutes * 60) / step, points.length);

/** @param {(number | null)[]} values */
const sum = (values) => values.map((value) => value ?? 0).reduce((a, b) => a + b, 0);

/**
 * The path of one series.
 * @typedef {(values: (number | null)[][], index: number,
 *   axes: {x(at: number): number, y(value: number): number, slot: number}) => string} Draw
 */

/** @type {Draw} */
const barsOf = (values, index, { x, y, slot }) =>
  values
    .map((row, at) => {
      const bottom = y(sum(row.slice(0, index)));
      const top = Math.min(y(sum(row.slice(0, index + 1))), bottom - 1); // one error still shows
      return row[index] ? `M${x(at) + slot * 0.08} ${bottom}V${top}h${slot * 0.84}V${bottom}z` : "";
    })
    .join("");

/** A point with no neighbour becomes a dot. @type {Draw} */
const lineOf = (values, index, { x, y, slot }) =>
  values
    .map((row, at) => {
      const value = row[index];
      const follows = at > 0 && values[at - 1][index] !== null;
      return value === null ? "" : `${follows ? "L" : "M"}${x(at) + slot / 2} ${y(value)}h0`;
    })
    .join("");
