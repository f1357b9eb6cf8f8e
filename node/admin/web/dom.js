/** @file Builds elements. A string always becomes a text node, so no name can turn into markup. */

/** @typedef {Node | string | null | false} Content Null and false are left out. */
/** @typedef {"good" | "warn" | "bad" | "plain"} Tone */

/**
 * @template {HTMLElement} [Kind=HTMLElement]
 * @param {string} id
 * @param {new () => Kind} [kind]
 * @returns {Kind}
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof (kind ?? HTMLElement))) {
    throw new Error(`the page has no fitting #${id}`);
  }
  return /** @type {Kind} */ (element);
}

/**
 * @param {string} selector A tag and its classes, as in `p.muted`.
 * @param {...Content} children
 */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

/**
 * @template {Element} Kind
 * @param {Kind} element
 * @param {Record<string, string | number>} attributes
 */
export function having(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, String(value));
  }
  return element;
}

/**
 * Gives `parent` these children, touching only what differs, so that a refresh keeps the reader's
 * focus, selection and scrolling. As old elements may stay, listeners belong on `parent`.
 * @param {Element} parent
 * @param {...Content} children
 */
export function fill(parent, ...children) {
  patch(parent, el("div", ...children));
}

/**
 * @param {Element} shown
 * @param {Element} wanted
 */
function patch(shown, wanted) {
  if (shown.childNodes.length !== wanted.childNodes.length) {
    shown.replaceChildren(...wanted.childNodes);
    return;
  }
  [...wanted.childNodes].forEach((fresh, index) => {
    const old = shown.childNodes[index];
    if (old.isEqualNode(fresh)) {
      return;
    }
    const areElements = old instanceof Element && fresh instanceof Element;
    if (areElements && old.cloneNode().isEqualNode(fresh.cloneNode())) {
      patch(old, fresh);
    } else {
      old.replaceWith(fresh);
    }
  });
}

/**
 * Calls `chosen` with the value of any button that is pressed inside `parent`.
 * @param {Element} parent
 * @param {(value: string) => void} chosen
 */
export function onChoice(parent, chosen) {
  parent.addEventListener("click", ({ target }) => {
    const button = target instanceof Element && target.closest("button");
    if (button) {
      chosen(button.value);
    }
  });
}

/** @type {(tone: Tone, text: string) => HTMLElement} */
export const badge = (tone, text) => el(`span.badge.${tone}`, text);

/** @type {(tone: Tone, text: string) => HTMLElement} */
export const notice = (tone, text) => el(`p.notice.${tone}`, text);

/** @param {string[]} texts */
export const chips = (texts) => el("ul.chips", ...texts.map((text) => el("li", text)));

/**
 * @template Item
 * @param {Item[]} items
 * @param {Record<string, (item: Item) => Content>} columns By heading.
 * @param {{empty: string, most?: number}} options What to say of no items; how many to show.
 */
export function table(items, columns, { empty, most = Infinity }) {
  if (items.length === 0) {
    return el("p.empty", empty);
  }
  const headings = Object.keys(columns).map((heading) => el("th", heading));
  const rows = items
    .slice(0, most)
    .map((item) => el("tr", ...Object.values(columns).map((cell) => el("td", cell(item)))));
  return el(
    "div.table",
    el("table", el("thead", el("tr", ...headings)), el("tbody", ...rows)),
    items.length > most && el("p.muted", `${items.length - most} more; filter to find one.`),
  );
}
