/**
 * @file The page's address is its state, so that every view can be shared and Back works.
 *
 * It reads `#VIEW?KEY=VALUE&…`. A view writes what the user chose with `amend`, and shows what
 * `linked` gives when it is updated, which happens after each change. A browser sends no fragment
 * to a server, but people pass links on: a token never belongs here.
 */

/** @typedef {Record<string, string | number | null>} Values Null or empty leaves a key out. */

const FIRST_VIEW = "map";

/** @type {(() => void)[]} */
const listeners = [];

function read() {
  const [, view, query] = location.hash.match(/^#?([^?]*)\??(.*)$/s) ?? [];
  return { view: view || FIRST_VIEW, values: new URLSearchParams(query) };
}

/** Leaves legible what a fragment may hold, as in `urn:service:sos`. @param {string} text */
const encode = (text) =>
  String(new URLSearchParams({ "": text }))
    .slice(1)
    .replace(/%(3A|2C|40|2F)/g, decodeURIComponent);

export const linkedView = () => read().view;

/** Empty if the link lacks it. @param {string} key */
export const linked = (key) => read().values.get(key) ?? "";

/**
 * The link to a view, for an `href`.
 * @param {string} view
 * @param {Values} [values]
 */
export function linkTo(view, values = {}) {
  const query = Object.entries(values)
    .filter(([, value]) => value !== null && value !== "")
    .map(([key, value]) => `${encode(key)}=${encode(String(value))}`)
    .join("&");
  return `#${view}${query && "?"}${query}`;
}

/**
 * Changes these values of the present view's link, and keeps the others.
 * @param {Values} values
 * @param {{isStep?: boolean}} [options] Back undoes a step. Typing and panning are not steps.
 */
export function amend(values, { isStep = true } = {}) {
  const before = read();
  const link = linkTo(before.view, { ...Object.fromEntries(before.values), ...values });
  if (link !== location.hash) {
    history[isStep ? "pushState" : "replaceState"](null, "", link);
    listeners.forEach((listener) => listener());
  }
}

/** @param {() => void} listener Called after each change of the link, by anyone. */
export function onLink(listener) {
  listeners.push(listener);
  addEventListener("hashchange", listener);
}

/**
 * Keeps a control and one value of a view's link the same.
 * @param {HTMLInputElement | HTMLSelectElement} control
 * @param {string} view
 * @param {string} key
 */
export function bind(control, view, key) {
  const follow = () => {
    if (linkedView() === view && control.value !== linked(key)) {
      control.value = linked(key);
    }
  };
  const isStep = control instanceof HTMLSelectElement;
  control.addEventListener("input", () => amend({ [key]: control.value }, { isStep }));
  onLink(follow);
  follow();
}
