/** @file All that is known of one node of the forest, in words. */
/** @import { ForestLink, ForestNode } from "./board-types.js" */
/** @import { Content } from "./dom.js" */
/** @import { Topology } from "./types.js" */

import { link } from "./board.js";
import { badge, chips, el } from "./dom.js";
import { count, shortService } from "./format.js";
import { nodeHealth, stateTone } from "./health.js";
import { linkTo } from "./link.js";

const OUTLINE_NOTES = {
  current: "",
  old: "What hangs under it is as we last heard, since a link on the way there is not up.",
  none: "It has not told us of its own peers, so more may hang under it.",
};

/** @type {(name: string, ...children: Content[]) => HTMLElement | false} */
const fact = (name, ...children) =>
  children.length > 0 && el("div", el("dt", name), el("dd", ...children));

/**
 * @param {ForestNode} node
 * @param {Topology} topology
 * @param {(name: string) => string} linkOf
 */
export function nodeDetails(node, topology, linkOf) {
  const { name } = node;
  const isSelf = name === topology.name;
  const { tone, troubles } = nodeHealth(node, topology);
  const links = topology.forest.links.filter(({ from, to }) => from === name || to === name);
  const source = topology.sources.find((one) => one.name === name);
  /** @param {(link: ForestLink) => boolean} isWanted */
  const others = (isWanted) =>
    links.filter(isWanted).map(({ from, to, state }) => {
      const other = from === name ? to : from;
      return el("p", link(linkOf(other), other), state === "down" && ": sync is down");
    });
  const below = topology.forest.nodes.filter(({ under }) => under === name).length;
  const copies = node.copies.map(({ relation, state, url }) =>
    el("p", badge(stateTone(state), state), ` ${relation}`, url && ` at ${url}`),
  );
  const witness = node.seen_by === topology.name ? "this node" : node.seen_by;
  const state = isSelf ? "This node" : node.state + (witness ? `, says ${witness}` : "");
  return [
    el(
      "div.heading",
      el("h3", name),
      (isSelf || source !== undefined) &&
        link(linkTo("traffic", { tree: isSelf ? null : name }), "Its traffic"),
      link(linkOf(""), "Close"),
    ),
    el(
      "dl.facts",
      fact("State", el(`span.toned.${stateTone(node.state)}`, state)),
      fact("Role", node.role ?? "not known", below > 0 && `, with ${count(below)} under it`),
      fact("Under", ...others(({ kind, from }) => kind === "child" && from === name)),
      fact("Records from", ...others(({ kind, from }) => kind === "records" && from === name)),
      fact("Peers with", ...others((one) => one.kind === "guide")),
      fact("Other machines", ...copies),
      source ? fact("Services", chips(source.services.map(shortService))) : null,
    ),
    troubles.length > 0 && el(`p.notice.${tone}`, troubles.join("; ")),
    OUTLINE_NOTES[node.outline] !== "" && el("p.muted", OUTLINE_NOTES[node.outline]),
  ];
}
