/** @file Forests with what only the map shows. */
/** @import { Forest } from "./forest.js" */

import fs from "node:fs";
import path from "node:path";
import { county, HOSTILE, peer, until } from "./forest.js";

/** @type {(properties: object, type: string, coordinates: unknown) => object} */
const feature = (properties, type, coordinates) => ({
  type: "Feature",
  properties,
  geometry: { type, coordinates },
});

/** @type {(NUMBER: number, STREET: string, lat: number, lon: number) => object} */
export const house = (NUMBER, STREET, lat, lon) => feature({ NUMBER, STREET }, "Point", [lon, lat]);

export const HOUSE_FLAGS = [
  ...["--kind", "addresses"],
  ...["--civic", "country=US,A1=PA,A3=Avon,PC=18001,RD={STREET},HNO={NUMBER}"],
];

/** @type {(STREET: string, FROM: number, lat: number, west: number) => object} */
const road = (STREET, FROM, lat, west) =>
  feature({ STREET, FROM, TO: FROM + 98 }, "LineString", [
    [west, lat],
    [west + 0.004, lat],
  ]);

/**
 * A tree under a guide, with one finding of each kind. West has a hole, East cuts into West, and
 * the guide allows nothing east of -74.2. The town of Avon lies around 40.5, -75.5.
 * @param {Forest} forest
 */
export async function untidyTown(forest) {
  await forest.prepare(["guide", "town"]);
  const allowed = JSON.stringify(county("", [-77, 39, -74.2, 42]));
  fs.writeFileSync(path.join(forest.folder, "allowed.json"), allowed);
  await forest.start("town", "tree", peer("guide", "parent", forest.ports.guide.https));
  await forest.start(
    "guide",
    "guide",
    peer("town", "child", forest.ports.town.https),
    `[[authority]]\nsource = "*.lost.example"\nregion = "allowed.json"\ncivic = ["country=US"]`,
  );
  await forest.import("town", "sos", [
    county("West", [-76, 40, -75, 41], [-75.8, 40.7, -75.6, 40.9]),
    county("East", [-75.1, 40, -74, 41]),
  ]);
  const houses = [
    house(12, "Main St", 40.5003, -75.4995),
    house(14, HOSTILE, 40.4993, -75.4985),
    house(1, "Far Rd", 41.2, -75.5),
    house(2, "Twin Rd", 40.2, -75.5),
    house(2, "Twin Rd", 40.2, -74.5),
    house(3, "Stray Rd", 40.3, -74.5),
  ];
  await forest.importWith("town", "houses", houses, ...HOUSE_FLAGS);
  const roads = [
    road("Main St", 1, 40.5, -75.502),
    road("Stray Rd", 1, 40.3, -75.5),
    road("Twice Rd", 1, 40.1, -75.5),
    road("Twice Rd", 99, 40.1, -75.496),
  ];
  await forest.importWith(
    "town",
    "roads",
    roads,
    ...["--civic", "country=US,A1=PA,A3=Avon,PC=18001,RD={STREET}"],
    ...["--left-numbers", "{FROM},{TO}"],
  );
  await until("the tree has every kind of finding, and the guide knows its town", async () => {
    const { features } = await forest.api("town", "findings?kind=all");
    const { addresses } = await forest.api("guide", "search?q=Avon");
    const kinds = features.map((/** @type {any} */ one) => one.properties.kind);
    return new Set(kinds).size === 7 && addresses.length > 0;
  });
}
