/** @file What the map draws. */
/** @import { Forest } from "./forest.js" */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { sees } from "./browser.js";
import { county, HOSTILE, until } from "./forest.js";
import { clickAt, inksAt, pixelOf, placeOf, search, shows } from "./map-probes.js";
import { house, HOUSE_FLAGS, untidyTown } from "./map-scenes.js";
import { emptyTree, smallForest } from "./scenes.js";

/** Serves blank tiles on loopback, and notes each request. */
async function startTileServer() {
  /** @type {http.IncomingMessage[]} */
  const requests = [];
  const server = http.createServer((request, response) => {
    requests.push(request);
    response.writeHead(200, { "Content-Type": "image/svg+xml", Connection: "close" });
    response.end(`<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>`);
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { origin: `http://127.0.0.1:${port}`, requests };
}

const [tiles, otherTiles] = [await startTileServer(), await startTileServer()];

/** @type {(forest: Forest, name: string) => Promise<string | undefined>} */
async function imageSourcesOf(forest, name) {
  const { headers } = await fetch(forest.url(name));
  return headers.get("content-security-policy")?.match(/img-src [^;]*/)?.[0];
}

/** @type {(page: import("playwright-core").Page, url: string) => Promise<unknown>} */
const tryImage = (page, url) =>
  page.evaluate((src) => Object.assign(new Image(), { src }).decode().catch(() => null), url);

/** @type {Record<string, Test>} */
export const tests = {
  ClickOnAGuidesMapExplainsTheRecursionAndDrawsTheServiceListBoundary: {
    scene: smallForest,
    node: "guide",
    async steps(page) {
      await sees(page, "#legend-trees", "north.lost.example");
      await clickAt(page, 40.5, -74.5);
      await sees(page, ".verdict", "Elm, Upper");
      await sees(page, ".candidates", /south\.lost\.example.*chosen/);
      const hops = await page.locator(".hops li").allTextContents();
      assert.match(hops.join("|"), /^guide\.lost\.example.* ms\|south\.lost\.example.* ms$/);
      await sees(page, "#explanation .chips", "sos.fire");
      // The list holds in the eastern half of both trees.
      await shows(page, "list", 41.5, -74);
      assert(!(await inksAt(page, 40.5, -76)).includes("list"));
    },
  },

  NamesFromFilesStayText: {
    scene: smallForest,
    node: "north",
    async steps(page) {
      await sees(page, "#findings", HOSTILE);
      const { x, y } = await pixelOf(page, 41.3, -74.5);
      await until("a tooltip shows", async () => {
        await page.mouse.move(x - 20, y);
        await page.mouse.move(x, y, { steps: 3 });
        return (await page.locator(".leaflet-tooltip").allTextContents()).join().includes(HOSTILE);
      });
      await page.mouse.click(x, y);
      await sees(page, ".verdict", HOSTILE);
      await sees(page, ".candidates", HOSTILE);
      await sees(page, ".map-label span", HOSTILE);
      await search(page, HOSTILE);
      await sees(page, "#results", HOSTILE);
      await sees(page, "#selection", HOSTILE);
      await search(page, `${HOSTILE} nowhere`);
      await sees(page, "#results", `like “${HOSTILE} nowhere”`);
    },
  },

  KeyboardAloneExplainsACallAndSearches: {
    scene: smallForest,
    node: "south",
    async steps(page) {
      await placeOf(page);
      await until("the map has the focus", async () => {
        await page.keyboard.press("Tab");
        return page.evaluate(() => document.activeElement?.id === "coverage-map");
      });
      await page.keyboard.press("Enter");
      await sees(page, ".verdict.good", /Cedar|Elm/);
      await page.keyboard.type("/cedar\n");
      await sees(page, "#selection", "Cedar");
    },
  },

  ADiversionIsMarkedWhileItLasts: {
    scene: smallForest,
    node: "south",
    async steps(page, forest) {
      const divert = ["--config", "south.toml", "divert", "sip:-76_40_-75_41@sos.example"];
      await shows(page, "tree", 40.2, -75.5);
      await forest.waymark(...divert, "--to", "sip:backup@sos.example");
      await sees(page, ".map-label .mark", /diverted.*Cedar/);
      await shows(page, "warn", 40.2, -75.5);
      await page.getByRole("link", { name: "Cedar is diverted to sip:backup" }).click();
      await sees(page, "#selection", "Its calls go to sip:backup@sos.example");
      await forest.waymark(...divert, "--end");
      await page.locator(".map-label .mark").waitFor({ state: "detached" });
    },
  },

  AnUnreachableTreeIsMarkedAndSaysWhy: {
    scene: smallForest,
    node: "guide",
    async steps(page, forest) {
      await shows(page, "tree", 40.2, -75.5);
      await forest.stop("south");
      await sees(page, ".map-label .mark", /unreachable.*south\.lost\.example/);
      await shows(page, "bad", 40.2, -75.5);
      assert(!(await inksAt(page, 41.2, -75.5)).includes("bad"));
      await sees(page, "#legend-trees li:first-child", /south.*unreachable/);
      await page.getByRole("link", { name: "south.lost.example is unreachable" }).click();
      await sees(page, "#selection", /cannot reach it: .*refused/);
    },
  },

  EveryKindOfFindingIsListedDrawnAndExplained: {
    scene: untidyTown,
    node: "town",
    async steps(page) {
      /** A place on its outline, and its colour. @type {[string, string, number, number][]} */
      const kinds = [
        ["Gap", "gap", 40.8, -75.8],
        ["Overlap", "overlap", 40.5, -75.1],
        ["Outside authority", "outside", 40.5, -74],
        ["Address in no boundary", "overlap", 41.2, -75.5],
        ["Address conflict", "overlap", 40.2, -75.5],
        ["Range overlap", "overlap", 40.1, -75.492],
        ["Range mismatch", "overlap", 40.3, -74.5],
      ];
      for (const [name, ink, lat, lon] of kinds) {
        await page.getByRole("button", { name: `${name} 1`, exact: true }).click();
        const rows = await page.locator("#findings li").allTextContents();
        assert(rows.length > 0 && rows.every((row) => row.startsWith(name)), name);
        await page.locator("#findings a").first().click();
        await sees(page, "#selection strong", name);
        await page.goto(page.url().replace(/&finding=[^&]*/, ""));
        await page.goto(page.url().replace(/at=[^&]*/, `at=${lat},${lon},9`));
        await shows(page, ink, lat, lon);
      }
      await clickAt(page, 40.3, -74.5);
      await sees(page, "#selection", /3 Stray Rd, Avon.*point that gets/);
      await page.getByRole("checkbox", { name: "Findings" }).uncheck();
      await until("it goes", async () => !(await inksAt(page, 40.3, -74.5)).includes("overlap"));
    },
  },

  RoadsAndAddressesAppearWhenZoomedInAndAnAddressCanBeClicked: {
    scene: untidyTown,
    node: "town",
    view: "map?at=40.5,-75.5,12",
    async steps(page) {
      await shows(page, "tree", 40.5, -75.5);
      assert.deepEqual((await inksAt(page, 40.5, -75.5)).length, 1);
      await page.goto(page.url().replace(/,12$/, ",17"));
      await shows(page, "road", 40.5, -75.501);
      await shows(page, "house", 40.5003, -75.4995);
      await sees(page, ".map-label .road", "Main St");
      await sees(page, ".map-label .number", "12");
      await clickAt(page, 40.4993, -75.4985);
      await sees(page, "#explanation", /West.*Valid/);
      await sees(page, "#explanation a", `14 ${HOSTILE}, Avon`);
    },
  },

  StreetsAreThoseInTheBoxUnlessThereAreTooMany: {
    scene: emptyTree,
    node: "isles",
    async steps(page, forest) {
      const grid = Array.from({ length: 5200 }, (_, n) => ({
        number: n + 1,
        lat: 40 + Math.floor(n / 80) * 1e-4,
        lon: -75 + (n % 80) * 1e-4,
      }));
      const houses = grid.map(({ number, lat, lon }) => house(number, `S${number % 7}`, lat, lon));
      await forest.importWith("isles", "houses", houses, ...HOUSE_FLAGS);
      const { points } = await forest.api("isles", "streets?bbox=-74.99895,40.00105,-74.99705,41");
      const numbers = points.map((/** @type {any} */ one) => Number(one.civic.split("HNO=")[1]));
      const inBox = grid.filter(({ lat, lon }) => lat > 40.00105 && Math.abs(lon + 74.998) < 95e-5);
      assert.deepEqual(new Set(numbers), new Set(inBox.map(({ number }) => number)));
      assert.match((await forest.api("isles", "streets")).error, /bbox/);
      await page.goto(`${forest.url("isles")}#map?at=40.003,-74.996,15`);
      await sees(page, "#map-notice", "Zoom in to see the addresses");
      await page.goto(`${forest.url("isles")}#map?at=40.003,-74.996,19`);
      await shows(page, "house", 40.003, -74.996);
      await sees(page, "#legend", "Address");
      await forest.waymark("--config", "isles.toml", "remove", "houses");
    },
  },

  EmptyNodeSaysSoThenShowsCoverageAcross180InOnePiece: {
    scene: emptyTree,
    node: "isles",
    async steps(page, forest) {
      await sees(page, "#map-notice", "holds no coverage");
      const islands = [county("Near", [176, 51, 180, 53]), county("Far", [-180, 51, -176, 53])];
      await forest.import("isles", "sos", islands);
      assert((await placeOf(page)).zoom > 5, "the islands are at opposite ends of a world map");
      await shows(page, "tree", 52, -178);
      assert.notDeepEqual(await inksAt(page, 52, 178), await inksAt(page, 52, -178));
      await clickAt(page, 52, 178);
      await sees(page, ".verdict", "Near");
      await clickAt(page, 52, -178);
      await sees(page, ".verdict", "Far");
    },
  },

  NeighboursDifferInColourThoughTheyShareNoCorner: {
    scene: emptyTree,
    node: "isles",
    view: "map?at=11.5,13,7",
    async steps(page, forest) {
      const bricks = Array.from({ length: 30 }, (_, n) => {
        const row = Math.floor(n / 5);
        return { west: 10.5 + (n % 5) + (row % 2) / 2, south: 10 + row / 2 };
      });
      const counties = bricks.map(({ west, south }, n) =>
        county(`B${n}`, [west, south, west + 1, south + 0.5]),
      );
      await forest.import("isles", "sos", counties);
      await sees(page, "#legend-trees", "30");
      await shows(page, "tree", 10.25, 11);
      /** @type {string[]} */
      const inks = [];
      for (const { west, south } of bricks) {
        inks.push((await inksAt(page, south + 0.25, west + 0.5)).join());
      }
      bricks.forEach((one, i) =>
        bricks.slice(0, i).forEach((other, j) => {
          const touch = Math.abs(one.west - other.west) <= 1 && one.south - other.south <= 0.5;
          assert(/^tree-\d$/.test(inks[i]) && !(touch && inks[i] === inks[j]), `B${i} and B${j}`);
        }),
      );
    },
  },

  WithoutATileServerNoOtherHostIsAskedOrAllowed: {
    scene: emptyTree,
    node: "isles",
    view: "map?at=11.5,13,7",
    fault: /^(?:.*\/bait\.svg.*\n?)+$/,
    async steps(page, forest) {
      await page.waitForLoadState("networkidle");
      await tryImage(page, `${tiles.origin}/bait.svg`);
      assert.equal(await imageSourcesOf(forest, "isles"), "img-src 'self' data:");
      assert.equal(tiles.requests.length, 0);
      assert.equal(await page.locator(".leaflet-tile").count(), 0);
    },
  },

  ANamedTileServerGivesABaseMapAndIsTheOnlyOtherHostAllowed: {
    scene: emptyTree,
    node: "isles",
    view: "map?at=11.5,13,7",
    fault: new RegExp(`^(?:.*(?:${tiles.origin}/t/|/bait\\.svg).*\\n?)+$`),
    async steps(page, forest) {
      await page.waitForLoadState("networkidle");
      const table = `url = "${tiles.origin}/t/{z}/{x}/{y}.svg"\nmax_zoom = 5
        attribution = ${JSON.stringify(HOSTILE)}`;
      fs.appendFileSync(path.join(forest.folder, "isles.toml"), `\n[base_map]\n${table}\n`);
      await forest.waymark("--config", "isles.toml", "reload");
      await sees(page, "#attribution", "Reload the page");
      await page.reload();
      await page.locator(".leaflet-tile-loaded").first().waitFor();
      await sees(page, "#attribution", HOSTILE);
      await until("the centre's tile is asked for", async () =>
        tiles.requests.some(({ url }) => url === "/t/5/17/14.svg"),
      );
      assert.equal(tiles.requests[0].headers.referer, forest.url("isles"));
      assert.equal(await imageSourcesOf(forest, "isles"), `img-src 'self' data: ${tiles.origin}`);
      await tryImage(page, `${otherTiles.origin}/bait.svg`);
      assert.equal(otherTiles.requests.length, 0);
    },
  },
};
