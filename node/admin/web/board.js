/** @file What the views beside the map share. */
/** @import { Content } from "./dom.js" */

import { causeOf } from "./api.js";
import { el, fill, having, notice, table } from "./dom.js";

/** @type {(href: string, ...children: Content[]) => HTMLElement} */
export const link = (href, ...children) => having(el("a", ...children), { href });

/**
 * For `onChoice`.
 * @param {string} text
 * @param {string | number} value
 * @param {string} label What it does, for one who cannot see its row. It begins with `text`.
 */
export const rowButton = (text, value, label) =>
  having(el("button", text), { type: "button", value, "aria-label": label });

/**
 * @param {string} selector A tag and its classes.
 * @param {Record<string, string | number>} attributes
 * @param {...Content} children
 */
export function svg(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.classList.add(...classes.filter(Boolean));
  element.append(...children.filter((child) => child !== null && child !== false));
  return having(element, attributes);
}

/**
 * A table whose rows become cards on a narrow screen.
 * @type {typeof table}
 */
export function cardTable(items, columns, options) {
  const made = table(items, columns, options);
  const headings = Object.keys(columns);
  made.classList.add("stacked");
  for (const cell of made.querySelectorAll("td")) {
    cell.dataset.label = headings[cell.cellIndex];
  }
  return made;
}

/**
 * Makes a view's `update` of `load`. Only one load runs at a time, since a reply may wait behind an
 * import and polls must not pile up; if more were asked for meanwhile, one follows.
 * @param {HTMLElement} troubleShown Where a failure is said.
 * @param {() => Promise<void>} load
 */
export function loader(troubleShown, load) {
  let isLoading = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    while (isWanted && !isLoading) {
      [isWanted, isLoading] = [false, true];
      try {
        await load();
        fill(troubleShown);
      } catch (error) {
        fill(troubleShown, notice("bad", `This cannot be shown: ${causeOf(error)}.`));
      }
      isLoading = false;
    }
  };
}
