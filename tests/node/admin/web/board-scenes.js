/** @file Forests for the views beside the map, and calls to them. */
/** @import { Forest } from "./forest.js" */

import { once } from "node:events";
import https from "node:https";
import { text } from "node:stream/consumers";
import { county, HOSTILE, peer, until } from "./forest.js";

const ANY_SOURCE = `\n[[authority]]\nsource = "*.lost.example"\n`;

export const ALDER = { uri: "sip:-76_41_-75_42@sos.example", at: "41.5 -75.5" };
export const BIRCH = { uri: "sip:-75_41_-74_42@sos.example", at: "41.5 -74.5" };
export const ONTARIO = { at: "44.5 -75.5" };
export const AT_SEA = { at: "0 0" };

/**
 * Sends a findService, and returns the reply.
 * @param {Forest} forest
 * @param {string} node
 * @param {{at: string}} place
 */
export async function call(forest, node, { at }, recursive = true) {
  const request = https.request(`https://127.0.0.1:${forest.ports[node].https}/`, {
    method: "POST",
    ca: forest.read("ca.pem"),
    headers: { "Content-Type": "application/lost+xml" },
  });
  request.end(`<findService xmlns="urn:ietf:params:xml:ns:lost1" recursive="${recursive}">
    <location id="a" profile="geodetic-2d">
      <Point xmlns="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326">
        <pos>${at}</pos></Point></location>
    <service>urn:service:sos</service></findService>`);
  const [response] = await once(request, "response");
  return text(response);
}

/**
 *     us ---------- canada       guides
 *      |              |
 *    state         ontario
 *      |
 *    shire, with Alder and Birch, and a replica that does not run
 * @param {Forest} forest
 */
export async function deepForest(forest) {
  await forest.prepare(["us", "canada", "state", "ontario", "shire", "spare"]);
  /** @type {(name: string, relation: string) => string} */
  const to = (name, relation) => peer(name, relation, forest.ports[name].https);
  const replica = peer("shire", "replica", forest.ports.spare.https);
  const wayThere = to("ontario", "").replace(`relation = ""`, "");
  await Promise.all([
    forest.start("us", "guide", to("canada", "guide"), to("state", "child"), wayThere, ANY_SOURCE),
    forest.start("canada", "guide", to("us", "guide"), to("ontario", "child"), ANY_SOURCE),
    forest.start("state", "tree", to("us", "parent"), to("shire", "child"), ANY_SOURCE),
    forest.start("ontario", "tree", to("canada", "parent")),
    forest.start("shire", "tree", to("state", "parent"), replica),
  ]);
  await forest.import("ontario", "sos", [county("Leeds", [-76, 44, -75, 45])]);
  await forest.import("shire", "sos", [county("Alder", [-76, 41, -75, 42])]);
  await until("the guide knows of both", async () => {
    return (await forest.api("us", "topology")).sources.length === 2;
  });
}

/**
 * A tree whose page is served over TLS, and whose dataset `sos` has two versions: in the second,
 * its neighbour has taken much of Alder.
 * @param {Forest} forest
 */
export async function guardedTree(forest) {
  await forest.prepare(["town", "secure"]);
  const port = forest.ports.secure.admin;
  await forest.start("town", "tree", `listen.admin_tls = "127.0.0.1:${port}"`);
  const alder = county("Alder", [-76, 41, -75, 42]);
  const birch = county(HOSTILE, [-75, 41, -74, 42]);
  await forest.import("town", "sos.fire", [alder]);
  await forest.import("town", "sos", [alder, birch]);
  await forest.import("town", "sos", [
    { ...alder, geometry: county("", [-76, 41, -75.6, 42]).geometry },
    { ...birch, geometry: county("", [-75.6, 41, -74, 42]).geometry },
  ]);
}

/**
 * Makes a token on `town`, and returns it.
 * @param {Forest} forest
 * @param {string} name
 * @param {string[]} flags
 */
export async function addToken(forest, name, ...flags) {
  const { stdout } = await forest.waymark("--config", "town.toml", "token", "add", name, ...flags);
  return stdout.trim();
}
