/** @file Civic addresses, which the API writes as `country=US,A1=VT,A3=Arlington`. */

const STREET = ["PRM", "PRD", "STP", "STPS", "RD", "A6", "STS", "POD", "POM"];

/** By name, without any namespace. @param {string} civic */
export function elementsOf(civic) {
  const fields = [...civic.matchAll(/(?:\{[^}]*\})?([^=,]+)=((?:\\.|[^\\,])*)/gs)];
  return new Map(fields.map(([, name, value]) => [name, value.replace(/\\(.)/gs, "$1")]));
}

/** Whether the text is an address in the API's form. @param {string} text */
export const isInElements = (text) => /^\s*(\{[^}]*\})?\w+\s*=/.test(text);

/** @type {(elements: Map<string, string>, names: string[], between: string) => string} */
const joined = (elements, names, between) =>
  names.flatMap((name) => elements.get(name) ?? []).join(between);

/** @param {string} civic */
export const streetOf = (civic) => joined(elementsOf(civic), STREET, " ");

/** @param {string} civic */
export const numberOf = (civic) => joined(elementsOf(civic), ["HNP", "HNO", "HNS"], "");

/** On one line, as on an envelope. @param {string} civic */
export function spoken(civic) {
  const elements = elementsOf(civic);
  return [
    `${numberOf(civic)} ${streetOf(civic)}`.trim(),
    joined(elements, ["UNIT", "LMK", "A4", elements.has("A3") ? "A3" : "PCN", "A2"], ", "),
    joined(elements, ["A1", "PC"], " "),
    elements.get("country"),
  ]
    .filter(Boolean)
    .join(", ");
}
