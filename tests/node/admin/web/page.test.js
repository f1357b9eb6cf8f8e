/** @file The admin page in a real browser, on real nodes. scripts/test-browser runs it. */
/** @import { BrowserContextOptions, Page } from "playwright-core" */

import assert from "node:assert/strict";
import { launch, painted, REMOTE_HOST, sees, watch } from "./browser.js";
import { county, Forest, HOSTILE, peer, region, until } from "./forest.js";

const TREES = 56;
const forest = new Forest();

/**
 * Two trees under a guide. Fire service is offered in the eastern half of each.
 *
 *     42 +-----------+-----------+
 *        | Alder [ ] | (hostile) |   north; Alder has a hole, and its neighbour cuts into it
 *     41 +-----------+-----------+
 *        | Cedar     | Elm, Upper|   south
 *     40 +-----------+-----------+
 *       -76         -75         -74
 */
async function plantSmallForest() {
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

/** A guide whose many children all refuse it, and whose neighbour passes on as many regions. */
async function plantTroubledForest() {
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

/** @type {(page: Page, position: string) => Promise<void>} */
async function explain(page, position) {
  await page.getByLabel("Latitude, longitude").fill(position);
  await page.keyboard.press("Enter");
}

/** @type {(page: Page, colour: string) => Promise<NonNullable<Awaited<ReturnType<painted>>>>} */
async function drawn(page, colour) {
  await until(`the map shows ${colour}`, () => painted(page, colour));
  return (await painted(page, colour)) ?? assert.fail(`${colour} has gone from the map`);
}

/**
 * @typedef {{node: string, view?: string, host?: string, options?: BrowserContextOptions,
 *   steps: (page: Page) => Promise<void>, fault?: RegExp}} Test
 * @type {Record<string, Test>}
 */
const tests = {
  ClickOnAGuidesMapExplainsTheRecursionAndDrawsTheServiceListBoundary: {
    node: "guide",
    async steps(page) {
      await sees(page, "#health", "All is well");
      await sees(page, "#legend-trees", "north.lost.example");
      const south = await drawn(page, "tree-1");
      const width = south.right - south.left;
      await page.mouse.click(south.left + width * 0.75, (south.top + south.bottom) / 2);
      await sees(page, ".verdict", "Elm, Upper");
      await sees(page, ".candidates", /south\.lost\.example.*chosen/);
      const hops = await page.locator(".hops li").allTextContents();
      assert.match(hops.join("|"), /^guide\.lost\.example.* ms\|south\.lost\.example.* ms$/);
      await sees(page, "#explanation .chips", "sos.fire");
      // The list holds in the eastern half of both trees.
      const list = await drawn(page, "list");
      assert(list.top < south.top - 100 && list.left > south.left + width * 0.4);
    },
  },

  TypedAddressIsExplainedThoughItHoldsAComma: {
    node: "guide",
    async steps(page) {
      await page.getByRole("radio", { name: "Address" }).check();
      await page.getByLabel("County").fill("Elm, Upper");
      await page.getByLabel("State").fill("south");
      await page.keyboard.press("Enter");
      await sees(page, ".verdict", "sip:-75_40_-74_41@sos.example");
      await sees(page, ".candidates", "of the address");
    },
  },

  BadOrUncoveredLocationsSayWhatIsWrong: {
    node: "guide",
    async steps(page) {
      await explain(page, "somewhere");
      await sees(page, "#explanation", "latitude and longitude in degrees");
      await explain(page, "95 10");
      await sees(page, "#explanation", "lat must be a number from -90 to 90");
      await explain(page, "10, 10");
      await sees(page, ".verdict", "notFound");
    },
  },

  GapsAndOverlapsAreListedAndDrawnForTheChosenService: {
    node: "north",
    async steps(page) {
      await sees(page, "#findings", "1 gap, 1 overlap");
      const gap = await drawn(page, "gap");
      assert(gap.right < (await drawn(page, "overlap")).left);
      await page.getByRole("button", { name: "Gap: Alder" }).click();
      const closer = await drawn(page, "gap");
      assert(closer.right - closer.left > 3 * (gap.right - gap.left));
      await page.getByLabel("Gaps and overlaps", { exact: true }).first().uncheck();
      assert.equal(await painted(page, "gap"), null);
      await page.getByLabel("Service shown").selectOption("urn:service:sos.fire");
      await sees(page, "#findings", "0 gaps, 0 overlaps");
    },
  },

  NamesFromFilesStayText: {
    node: "north",
    async steps(page) {
      await sees(page, "#findings", HOSTILE);
      const tree = await drawn(page, "tree-0");
      const [x, y] = [tree.right - 60, (tree.top + tree.bottom) / 2];
      await until("a tooltip shows", async () => {
        await page.mouse.move(x - 20, y);
        await page.mouse.move(x, y, { steps: 3 });
        return (await page.locator(".leaflet-tooltip").allTextContents()).join().includes(HOSTILE);
      });
      await page.mouse.click(x, y);
      await sees(page, ".verdict", HOSTILE);
      await sees(page, ".candidates", HOSTILE);
      await sees(page, ".map-label span", HOSTILE);
      await page.getByRole("link", { name: "History" }).click();
      await sees(page, "#datasets", HOSTILE.replaceAll("/", ""));
    },
  },

  ThePolicyStopsMarkupAndTheWatchNoticesIt: {
    node: "north",
    fault: /policy violation: script-src/,
    async steps(page) {
      const ran = await page.evaluate(async () => {
        const refused = new Promise((done) => addEventListener("securitypolicyviolation", done));
        document.body.insertAdjacentHTML("beforeend", "<b id=bait onclick='this.id=1'></b>");
        document.getElementById("bait")?.click();
        await refused;
        return document.getElementById("bait") === null;
      });
      assert.equal(ran, false);
    },
  },

  HistoryShowsChangesAsTheyHappen: {
    node: "south",
    view: "history",
    async steps(page) {
      await sees(page, "#changes tr", /import.*sos\.fire/);
      await forest.import("south", "sos.marine", [county("Bay", [-76, 40, -75.8, 40.2])]);
      await sees(page, "#changes tr", /import.*sos\.marine.*1 added/);
      await page.getByLabel("Filter the changes").fill("no such thing");
      await sees(page, "#changes", "No changes");
      await page.getByLabel("Filter the changes").fill("");
    },
  },

  KeyboardAloneExplainsACallAndChangesTheView: {
    node: "south",
    async steps(page) {
      await drawn(page, "tree-0");
      await until("the map has the focus", async () => {
        await page.keyboard.press("Tab");
        return page.evaluate(() => document.activeElement?.id === "coverage-map");
      });
      await page.keyboard.press("Enter");
      await sees(page, ".verdict.good", /Cedar|Elm/);
      await page.keyboard.press("Shift+Tab");
      await page.keyboard.press("Shift+Tab");
      await page.keyboard.press("Shift+Tab");
      await page.keyboard.press("Enter");
      await sees(page, ".group.parent", "guide.lost.example");
    },
  },

  ThemeFollowsTheSystemUntilOneIsChosen: {
    node: "guide",
    options: { colorScheme: "dark" },
    async steps(page) {
      const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
      await sees(page, "#theme", "Light theme");
      const dark = await background();
      await page.locator("#theme").click();
      await page.reload();
      await sees(page, "#theme", "Dark theme");
      assert.notEqual(await background(), dark);
    },
  },

  TokenIsAskedForUntilItIsRight: {
    node: "guide",
    view: "topology",
    host: REMOTE_HOST,
    async steps(page) {
      const token = page.getByLabel("Token", { exact: true });
      await page.getByRole("button", { name: "Cancel" }).click();
      await sees(page, "#health", "Locked");
      await page.getByRole("button", { name: "Enter token" }).click();
      await token.fill("wrong");
      await token.press("Enter");
      await sees(page, "dialog [role=alert]", "refused");
      await token.fill(forest.read("guide/admin.token").trim());
      await token.press("Enter");
      await sees(page, "#health", "All is well");
      await page.reload();
      await page.getByRole("button", { name: "Sync now" }).click();
      await sees(page, "#sync-result", "2 peers");
    },
  },

  EmptyNodeSaysSoThenShowsCoverageAcross180InOnePiece: {
    node: "isles",
    async steps(page) {
      await sees(page, "#map-notice", "holds no coverage");
      const islands = [county("Near", [176, 51, 180, 53]), county("Far", [-180, 51, -176, 53])];
      await forest.import("isles", "sos", islands);
      const { left, right, top, bottom } = await drawn(page, "tree-0");
      assert(bottom - top > 200, "the islands are at opposite ends of a world map");
      await page.mouse.click(left + (right - left) * 0.25, (top + bottom) / 2);
      await sees(page, ".verdict", "Near");
      await page.mouse.click(left + (right - left) * 0.75, (top + bottom) / 2);
      await sees(page, ".verdict", "Far");
    },
  },

  ManyTreesStayReadableAndPeersErrorsStayText: {
    node: "nation",
    view: "topology",
    async steps(page) {
      await sees(page, "#health", /\d+ peers down, 1 source stale/);
      await sees(page, "#problems", HOSTILE);
      await sees(page, ".group.parent .error", HOSTILE);
      await sees(page, "#peers", HOSTILE);
      await sees(page, ".group.copy", "replica");
      await sees(page, ".group.guide .chips li:first-child", "land42.lost.example: stale");
      await sees(page, "#sources tbody tr:first-child", /land42.*stale.*abroad\.lost\.example/);
      const cards = await page.locator(".group.child .card").evaluateAll((all) =>
        all.map((card) => {
          const { left, right, width } = card.getBoundingClientRect();
          return left >= 0 && right <= innerWidth && width > 150;
        }),
      );
      assert.deepEqual(cards, Array(TREES).fill(true));
      await page.getByLabel("Filter by name").fill("state55");
      assert.equal(await page.locator(".card").count(), 1);
      await page.getByLabel("Filter by name").fill("");
    },
  },

  HeaderTellsOfADeadPeerAndThenOfADeadNode: {
    node: "guide",
    view: "topology",
    async steps(page) {
      await sees(page, "#health", "All is well");
      await forest.stop("south");
      await sees(page, "#health", "1 peer down");
      await sees(page, "#problems", "south.lost.example is down");
      await sees(page, ".group.child .card:first-child", /south\.lost\.example.*down/);
      assert.match(await page.title(), /^1 peer down/);
      await forest.stop("guide");
      await sees(page, "#health", "Unreachable");
      await sees(page, "#problems", "out of date");
    },
  },
};

async function runTests() {
  const tally = { passed: 0, failed: 0 };
  const wanted = Object.entries(tests).filter(([name]) => name.match(process.argv[2] ?? ""));
  for (const [name, { node, view = "map", host, options, steps, fault }] of wanted) {
    try {
      const url = `${forest.url(node, host)}#${view}`;
      const faults = await watch(browser, { url, name, ...options }, steps);
      assert.match(faults.join("\n"), fault ?? /^$/);
      console.log(`ok    ${name}`);
      ++tally.passed;
    } catch (error) {
      console.log(`FAIL  ${name}\n`, error);
      ++tally.failed;
    }
  }
  console.log(`${tally.passed} passed, ${tally.failed} failed`);
  return tally.passed > 0 && tally.failed === 0;
}

const browser = await launch();
try {
  await forest.prepare(["guide", "north", "south", "isles", "nation", "abroad", "rogue"]);
  await plantSmallForest();
  await plantTroubledForest();
  await forest.start("isles", "tree");
  process.exitCode = (await runTests()) ? 0 : 1;
} finally {
  await forest.close();
  await browser.close();
}
