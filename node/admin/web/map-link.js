/**
 * @file What the map's link holds. docs/page.md lists the keys. Without `at`, the map moves to
 * its subject and then writes where that is.
 */
/** @import { Values } from "./link.js" */

import { linked, linkTo } from "./link.js";

/** A link has at most one of these. */
export const SUBJECTS = ["ask", "area", "tree", "finding"];
const OPTIONS = ["service", "for", "radius", "kind", "findings"];

/** The present link's options, with another subject or search. @param {Values} values */
export const linkAbout = (values) =>
  linkTo("map", { ...Object.fromEntries(OPTIONS.map((key) => [key, linked(key)])), ...values });

/** @param {Values} values */
export function goTo(values) {
  location.hash = linkAbout(values);
}
