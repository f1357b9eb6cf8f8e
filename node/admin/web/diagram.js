/** @file Draws the whole forest, with the health of each node and link. */
/** @import { ForestLink, ForestNode } from "./board-types.js" */
/** @import { Box } from "./forest-layout.js" */
/** @import { Topology } from "./types.js" */

import { svg } from "./board.js";
import { BOX_HEIGHT, layOut } from "./forest-layout.js";
import { copiesOf, nodeHealth, stateTone } from "./health.js";

const LETTER_WIDTH = 7.2;
const GUTTER = 30; // for the links between guides
const GLYPHS = { good: "●", warn: "▲", bad: "✕", plain: "?" };

/**
 * The labels that all the names end in, such as `.lost.example`. Each keeps one of its own.
 * @param {ForestNode[]} nodes
 */
export function commonEnding(nodes) {
  const labels = nodes.length > 1 ? nodes[0].name.split(".").slice(1) : [];
  const endings = labels.map((_, from) => `.${labels.slice(from).join(".")}`);
  return endings.find((ending) => nodes.every(({ name }) => name.endsWith(ending))) ?? "";
}

/** @type {(text: string, width: number) => string} */
function clipped(text, width) {
  const most = Math.max(2, Math.floor(width / LETTER_WIDTH));
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

/**
 * @typedef {object} Look
 * @property {number} width
 * @property {string} chosen A node's name, or empty.
 * @property {(name: string) => boolean} matches The others are faint.
 * @property {(name: string) => string} linkOf
 */

/**
 * @param {Box} box
 * @param {Topology} topology
 * @param {Look & {ending: string}} look
 */
function drawNode({ node, x, y, width }, topology, { chosen, matches, linkOf, ending }) {
  const { tone, troubles } = nodeHealth(node, topology);
  const isSelf = node.name === topology.name;
  const name = node.name.slice(0, node.name.length - ending.length);
  const roomBeside = (/** @type {string} */ text) => width - 32 - text.length * 6.5;
  const more = node.copies.length > 0 ? `+${node.copies.length}` : "";
  const withRole = [node.role !== "tree" && node.role, more].filter(Boolean).join(" ");
  const tag = clipped(name, roomBeside(withRole)) === name ? withRole : more;
  const place = node.under && `under ${node.under}`;
  const words = [node.name, node.role, isSelf ? "this node" : node.state, place, copiesOf(node)];
  const label = [...words, ...troubles].filter(Boolean).join(", ");
  const outline = { width, height: BOX_HEIGHT, rx: node.role === "guide" ? BOX_HEIGHT / 2 : 5 };
  const classes = [tone, isSelf && "self", !matches(node.name) && "faint"].filter(Boolean);
  return svg(
    `a.node.${classes.join(".")}`,
    { href: linkOf(node.name), "data-name": node.name },
    svg("title", {}, label),
    node.copies.length > 0 && svg("rect.box.copy", { ...outline, x: x + 4, y: y + 4 }),
    // The ring is inside the link, which so stays the same element and keeps the focus.
    svg(node.name === chosen ? "rect.ring.chosen" : "rect.ring", {
      x: x - 3,
      y: y - 3,
      width: width + 6,
      height: BOX_HEIGHT + 6,
      rx: outline.rx + 3,
    }),
    svg("rect.box", { ...outline, x, y }),
    svg("text.glyph", { x: x + 15, y: y + 19 }, GLYPHS[tone]),
    svg("text.name", { x: x + 26, y: y + 19.5 }, clipped(name, roomBeside(tag))),
    svg("text.tag", { x: x + width - 9, y: y + 19 }, tag),
  );
}

/**
 * A link that the places of its ends do not show: between guides, or to a second parent.
 * @param {ForestLink} link
 * @param {Box} from
 * @param {Box} to
 */
function curve({ kind }, from, to) {
  const [y1, y2] = [from.y + BOX_HEIGHT / 2, to.y + BOX_HEIGHT / 2];
  if (kind === "guide" || from.x <= to.x + to.width) {
    const x = Math.min(from.x, to.x) - Math.min(GUTTER + 4, 16 + Math.abs(y1 - y2) / 16);
    return `M${from.x} ${y1}C${x} ${y1} ${x} ${y2} ${to.x} ${y2}`;
  }
  const middle = (from.x + to.x + to.width) / 2;
  return `M${from.x} ${y1}C${middle} ${y1} ${middle} ${y2} ${to.x + to.width} ${y2}`;
}

/**
 * @param {Topology} topology
 * @param {Look} look
 */
export function diagram(topology, look) {
  const { nodes, links } = topology.forest;
  const ending = commonEnding(nodes);
  const left = links.some(({ kind }) => kind === "guide") ? GUTTER : 4;
  const right = look.width - 6;
  const longest = Math.max(...nodes.map(({ name }) => name.length - ending.length));
  const least = look.width < 500 ? (right - left - 46) / 2 : 170;
  const boxWidth = Math.floor(Math.min(Math.max(least, longest * LETTER_WIDTH + 56), 280));
  const { boxes, trunks, stubs, height } = layOut(nodes, topology.name, { left, right, boxWidth });
  const lines = links.map((link) => {
    const [from, to] = [boxes.get(link.from), boxes.get(link.to)];
    if (!from || !to) {
      return null;
    }
    const isStub = link.kind !== "guide" && from.node.under === link.to;
    const isMinor = !isStub && link.kind !== "guide" && ![link.from, link.to].includes(look.chosen);
    return svg(`path.link.${link.kind}-link.${stateTone(link.state)}.${isMinor ? "minor" : ""}`, {
      d: (isStub && stubs.get(link.from)) || curve(link, from, to),
    });
  });
  return svg(
    "svg",
    { width: look.width, height, role: "group", "aria-label": "The forest" },
    svg("g", {}, svg("path.trunk", { d: trunks.join("") }), ...lines),
    svg("g", {}, ...[...boxes.values()].map((box) => drawNode(box, topology, { ...look, ending }))),
  );
}
