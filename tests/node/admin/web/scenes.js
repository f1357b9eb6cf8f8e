/** @file Forests that tests of several files look at. */
/** @import { Forest } from "./forest.js" */

import { county, HOSTILE, peer, region, until } from "./forest.js";

export const TREES = 56;

/**
 * Two trees under a guide. Fire service is offered in the eastern half of each.
 *
 *     42 +-----------+-----------+
 *        | Alder [ ] | (hostile) |   north; Alder has a hole, and its neighbour cuts into it
 *     41 +-----------+-----------+
 *        | Cedar     | Elm, Upper|   south
 *     40 +-----------+-----------+
 *       -76         -75         -74
 * @param {Forest} forest
 */
export async function smallForest(forest) {
  await forest.prepare(["guide", "north", "south"]);
  const parent = peer("guide", "parent", forest.ports.guide.https);
  const children = ["north", "south"].map((name) => peer(name, "child", forest.ports[name].https));
  await Promise.all([forest.start("north", "tree", parent), forest.start("south", "tree", parent)]);
  await forest.start("guide", "guide", ...children, `[[authority]]\nsource = "*.lost.example"`);
  const hostile = county(HOSTILE, [-75.05, 41, -74, 42]);
  const elm = county("Elm, Upper", [-75, 40, -74, 41]);
  const alder = county("Alder", [-76, 41, -75, 42], [-75.4, 41.7, -75.2, 41.8]);
  await forest.import("north", "sos", [alder, hostile]);
  await forest.import("north", "sos.fire", [hostile]);
  await forest.import("south", "sos", [county("Cedar", [-76, 40, -75, 41]), elm]);
  await forest.import("south", "sos.fire", [elm]);
  await until("the guide has heard from both trees", async () => {
    const { sources } = await forest.api("guide", "topology");
    const { peers, derived_current, problems } = await forest.api("guide", "status");
    const services = sources.flatMap((/** @type {{services: string[]}} */ one) => one.services);
    return services.length === 4 && peers.up === 2 && derived_current && problems.length === 0;
  });
}

/**
 * A guide whose many children all refuse it, and whose neighbour passes on as many regions.
 * @param {Forest} forest
 */
export async function troubledForest(forest) {
  await forest.prepare(["nation", "abroad", "rogue"]);
  const numbers = Array.from({ length: TREES }, (_, number) => number);
  const records = numbers.map((number) => {
    const [west, south] = [number % 8, 45 + Math.floor(number / 8)];
    const source = `land${number}.lost.example`;
    return region(source, [west, south, west + 1, south + 1], number === 42 ? -1 : 20);
  });
  await forest.impersonate("abroad", { records });
  await forest.impersonate("rogue", { refusal: HOSTILE });
  await forest.start(
    "nation",
    "guide",
    peer("abroad", "guide", forest.ports.abroad.https),
    peer("rogue", "parent", forest.ports.rogue.https),
    peer("nation", "replica", forest.ports.rogue.https),
    ...numbers.map((number) => peer(`state${number}`, "child", forest.ports.rogue.https)),
    `[[authority]]\nsource = "*.lost.example"\nunsigned = true`,
  );
}

/** @param {Forest} forest */
export async function emptyTree(forest) {
  await forest.prepare(["isles"]);
  await forest.start("isles", "tree");
}
