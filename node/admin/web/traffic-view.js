/** @file The traffic view: the last hour of queries, for the node or for one tree. */
/** @import { Period, Tally, Traffic, TreeTraffic } from "./board-types.js" */
/** @import { Series } from "./chart.js" */
/** @import { Tone } from "./dom.js" */

import { request } from "./api.js";
import { cardTable, link, loader, svg } from "./board.js";
import { Chart } from "./chart.js";
import { byId, chips, el, fill } from "./dom.js";
import { byName, count, duration } from "./format.js";
import { bind, linked, linkTo } from "./link.js";

const MOST_ROWS = 300;

/** @param {number} value */
const rounded = (value) =>
  value.toLocaleString("en-US", { maximumSignificantDigits: value < 10 ? 2 : 3 });

/** @param {number | null} seconds */
function latency(seconds) {
  if (seconds === null) {
    return "none";
  }
  if (seconds < 0.9995e-3) {
    return `${rounded(seconds * 1e6)} µs`;
  }
  return seconds < 0.9995 ? `${rounded(seconds * 1e3)} ms` : `${rounded(seconds)} s`;
}

/** @type {(part: number, whole: number) => string} */
const percent = (part, whole) => `${rounded((100 * part) / (whole || 1))}%`;

/** @type {Record<string, (tree: TreeTraffic) => number>} */
const ORDERS = {
  "": (tree) => tree.queries,
  errors: (tree) => tree.errors,
  defaults: (tree) => tree.defaults,
  slowest: (tree) => tree.p99_seconds ?? 0,
  name: () => 0,
};

/** @type {(name: string, value: string, note: string, tone?: Tone | false) => HTMLElement} */
const tile = (name, value, note, tone) =>
  el(tone ? `div.${tone}` : "div", el("dt", name), el("dd.value", value), el("dd.muted", note));

/**
 * @param {Traffic} traffic
 * @param {{seconds: number, name: string}} unit
 */
function tiles({ total, points, step_seconds }, unit) {
  const recent = points.slice(-1 - 60 / step_seconds);
  const sum = (/** @type {"queries" | "seconds"} */ key) =>
    recent.reduce((all, point) => all + point[key], 0);
  const rate = (unit.seconds * sum("queries")) / Math.max(1, sum("seconds"));
  const share = (/** @type {number} */ part) => `${percent(part, total.queries)} of queries`;
  return [
    tile("Rate now", rounded(rate), `queries a ${unit.name}`),
    tile("Queries", count(total.queries), `in ${duration(Math.round(total.seconds / 10) * 10)}`),
    tile("Errors", count(total.errors), share(total.errors), total.errors > 0 && "bad"),
    tile("Defaults", count(total.defaults), share(total.defaults), total.defaults > 0 && "warn"),
    tile("Median time", latency(total.p50_seconds), "half took less"),
    tile("99th percentile", latency(total.p99_seconds), "1 in 100 took more"),
  ];
}

/** @param {number[]} trend */
function sparkline(trend) {
  const most = Math.max(...trend) || 1;
  const bars = trend.map((rate, at) => `M${31 - trend.length + at} 10v${(-10 * rate) / most}`);
  return svg(
    "svg.trend",
    { viewBox: "-0.5 0 31 10", preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("path", { d: bars.join("") }),
  );
}

/** @type {(value: number, tally: Tally, tone: Tone) => HTMLElement} */
const trouble = (value, { queries }, tone) =>
  value > 0
    ? el(`span.toned.${tone}`, el("b", count(value)), ` (${percent(value, queries)})`)
    : el("span", "0");

/** @param {string | null} tree */
const trafficLink = (tree) =>
  linkTo("traffic", { minutes: linked("minutes"), order: linked("order"), tree });

/** @param {TreeTraffic[]} trees */
function treeTable(trees) {
  const weight = ORDERS[Object.hasOwn(ORDERS, linked("order")) ? linked("order") : ""];
  const wanted = linked("filter").trim().toLowerCase();
  return cardTable(
    trees
      .filter((tree) => tree.name.includes(wanted))
      .sort((a, b) => weight(b) - weight(a) || byName(a.name, b.name)),
    {
      Tree: ({ name }) => link(trafficLink(name), name),
      Trend: (tree) => sparkline(tree.trend),
      Queries: (tree) => count(tree.queries),
      Redirected: (tree) => count(tree.redirects),
      Errors: (tree) => trouble(tree.errors, tree, "bad"),
      Defaults: (tree) => trouble(tree.defaults, tree, "warn"),
      Median: (tree) => latency(tree.p50_seconds),
      "99th pct.": (tree) => latency(tree.p99_seconds),
    },
    {
      empty:
        trees.length > 0
          ? "No tree has that name."
          : "This node has referred no query to another in this time.",
      most: MOST_ROWS,
    },
  );
}

export class TrafficView {
  #rate = new Chart(byId("traffic-charts"));
  #troubles = new Chart(byId("traffic-charts"));
  #latency = new Chart(byId("traffic-charts"));
  #shownTree = "";

  constructor() {
    bind(byId("traffic-minutes", HTMLSelectElement), "traffic", "minutes");
    bind(byId("traffic-order", HTMLSelectElement), "traffic", "order");
    bind(byId("traffic-filter", HTMLInputElement), "traffic", "filter");
  }

  update = loader(byId("traffic-trouble"), async () => {
    const minutes = [5, 15].find((choice) => String(choice) === linked("minutes")) ?? 60;
    const tree = linked("tree");
    const traffic = await request("traffic", { minutes, tree });
    // A county has a few calls a minute, and a nation's guide thousands a second.
    const isQuiet = traffic.total.queries < traffic.total.seconds;
    const unit = isQuiet ? { seconds: 60, name: "minute" } : { seconds: 1, name: "second" };
    fill(byId("traffic-title"), tree ? `Queries for ${tree}` : "All queries to this node");
    fill(byId("traffic-all"), tree !== "" && link(trafficLink(null), "Show all queries"));
    fill(byId("traffic-tiles"), ...tiles(traffic, unit));
    this.#chart(traffic, minutes, unit);
    const errors = Object.entries(traffic.errors ?? {}).sort(([, a], [, b]) => b - a);
    byId("traffic-errors").hidden = errors.length === 0;
    fill(
      byId("traffic-errors"),
      el("h3", "Errors by kind"),
      chips(errors.map(([name, times]) => `${name}: ${count(times)}`)),
    );
    fill(byId("traffic-trees"), treeTable(traffic.trees));
    if (tree !== this.#shownTree) {
      this.#shownTree = tree;
      byId("traffic-title").focus(); // the link that led here may be far down the table
    }
  });

  /**
   * @param {Traffic} traffic
   * @param {number} minutes
   * @param {{seconds: number, name: string}} unit
   */
  #chart({ points, total, step_seconds: step }, minutes, unit) {
    const shared = { points, total, step, minutes };
    // The bar that is under way grows, so that one early query does not look like a flood.
    const lengthOf = (/** @type {Period} */ period) =>
      period === points.at(-1) ? step : Math.max(1, period.seconds);
    /** @type {(name: string, key: "answers" | "redirects" | "defaults" | "errors") => Series} */
    const rate = (name, key) => ({
      name,
      ink: `ink-${key}`,
      value: (period) => (unit.seconds * period[key]) / lengthOf(period),
    });
    this.#rate.show({
      ...shared,
      title: `Queries a ${unit.name}`,
      kind: "bars",
      format: rounded,
      series: [
        rate("Answered", "answers"),
        rate("Redirected", "redirects"),
        rate("Defaults", "defaults"),
        rate("Errors", "errors"),
      ],
    });
    this.#troubles.show({
      ...shared,
      title: `Errors and defaults in ${step} seconds`,
      kind: "bars",
      format: count,
      series: [
        { name: "Defaults", ink: "ink-defaults", value: (period) => period.defaults },
        { name: "Errors", ink: "ink-errors", value: (period) => period.errors },
      ],
    });
    this.#latency.show({
      ...shared,
      title: "Time to reply",
      kind: "lines",
      format: latency,
      series: [
        { name: "Median", ink: "ink-answers", value: (period) => period.p50_seconds },
        { name: "99th percentile", ink: "ink-slow", value: (period) => period.p99_seconds },
      ],
    });
  }
}
