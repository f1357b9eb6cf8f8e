/**
 * @file Where each node of the forest is drawn.
 *
 * The tops stand one below the other. A node's children stand to its right while there is room,
 * and else below it. Many children fill columns, so that all keep a legible size.
 */
/** @import { ForestNode } from "./board-types.js" */

import { byName } from "./format.js";

export const BOX_HEIGHT = 30;
const ROW = 38;
const REACH = 40; // from a node to the children on its right
const INDENT = 22;
const STUB = 12; // from a trunk to a node
const LEAST_WIDTH = 96;
const LEAST_ROOM_FOR_ROWS = 500; // on a phone, children always stand below
const MOST_IN_ONE_COLUMN = 10;

/** @typedef {{node: ForestNode, x: number, y: number, width: number}} Box */

/**
 * @typedef {object} Layout
 * @property {Map<string, Box>} boxes By name, each before those under it.
 * @property {string[]} trunks Paths that children share.
 * @property {Map<string, string>} stubs The path from its trunk to each child.
 * @property {number} height
 */

class Placer {
  /** @type {Layout} */
  layout = { boxes: new Map(), trunks: [], stubs: new Map(), height: 0 };
  /** @type {Map<string | null, ForestNode[]>} */
  #below = new Map();
  #boxWidth;

  /**
   * @param {ForestNode[]} nodes
   * @param {number} boxWidth
   */
  constructor(nodes, boxWidth) {
    this.#boxWidth = boxWidth;
    for (const node of [...nodes].sort((a, b) => byName(a.name, b.name))) {
      this.#below.set(node.under, [...this.childrenOf(node.under), node]);
    }
  }

  /** @param {string | null} name */
  childrenOf(name) {
    return this.#below.get(name) ?? [];
  }

  /** @param {ForestNode[]} nodes @returns {number} With all that hangs under them. */
  size(nodes) {
    return nodes.reduce((sum, node) => sum + 1 + this.size(this.childrenOf(node.name)), 0);
  }

  /**
   * Places a node and all under it, between `x` and `right`.
   * @param {ForestNode} node
   * @param {{x: number, y: number, right: number}} room
   * @returns {number} Where the next node may begin.
   */
  place(node, { x, y, right }) {
    const width = Math.min(this.#boxWidth, right - x);
    this.layout.boxes.set(node.name, { node, x, y, width });
    const children = this.childrenOf(node.name);
    const isBeside = right >= LEAST_ROOM_FOR_ROWS && x + width + REACH + this.#boxWidth <= right;
    const indent = right - x - INDENT < LEAST_WIDTH ? 0 : INDENT;
    const left = x + (isBeside ? width + REACH : indent);
    const pitch = this.#boxWidth + 2 * STUB;
    const columns = this.#columns(children, Math.floor((right - left + 2 * STUB) / pitch));
    const hasBus = columns.length > 1;
    const bus = isBeside ? y + BOX_HEIGHT / 2 : y + BOX_HEIGHT + (hasBus ? STUB : 0);
    const top = hasBus ? bus + STUB : y + (isBeside ? 0 : ROW);
    const from = isBeside ? `M${x + width} ${bus}` : `M${left - STUB} ${y + BOX_HEIGHT}V${bus}`;
    let bottom = y + ROW;
    columns.forEach((column, index) => {
      const room = { x: left + index * pitch, y: top, right };
      room.right = hasBus ? room.x + this.#boxWidth : right;
      let middle = bus;
      for (const child of column) {
        middle = room.y + BOX_HEIGHT / 2;
        this.layout.stubs.set(child.name, `M${room.x - STUB} ${middle}h${STUB}`);
        room.y = this.place(child, room);
      }
      this.layout.trunks.push(`${from}H${room.x - STUB}V${middle}`);
      bottom = Math.max(bottom, room.y);
    });
    return bottom;
  }

  /**
   * In their order, and of about equal height.
   * @param {ForestNode[]} children
   * @param {number} most
   */
  #columns(children, most) {
    const rows = this.size(children);
    const isCrowd = children.length > MOST_IN_ONE_COLUMN;
    const wanted = isCrowd ? Math.max(1, Math.min(most, Math.ceil(rows / 6))) : 1;
    /** @type {ForestNode[][]} */
    const columns = Array.from({ length: wanted }, () => []);
    let filled = 0;
    for (const child of children) {
      columns[Math.floor((filled * wanted) / rows)].push(child);
      filled += this.size([child]);
    }
    return columns.filter((column) => column.length > 0);
  }
}

/**
 * @param {ForestNode[]} nodes
 * @param {string} self The node whose top comes first.
 * @param {{left: number, right: number, boxWidth: number}} room
 * @returns {Layout}
 */
export function layOut(nodes, self, { left, right, boxWidth }) {
  const placer = new Placer(nodes, boxWidth);
  /** @type {(node: ForestNode) => boolean} */
  const holdsSelf = ({ name }) => name === self || placer.childrenOf(name).some(holdsSelf);
  const tops = placer.childrenOf(null).sort((a, b) => Number(holdsSelf(b)) - Number(holdsSelf(a)));
  let y = 4;
  for (const top of tops) {
    y = placer.place(top, { x: left, y, right }) + STUB;
  }
  return { ...placer.layout, height: y - STUB };
}
