/** @file The map view. */
/** @import { Page } from "playwright-core" */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import { painted, sees } from "./browser.js";
import { county, HOSTILE, until } from "./forest.js";
import { emptyTree, smallForest } from "./scenes.js";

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

/** @type {Record<string, Test>} */
export const tests = {
  ClickOnAGuidesMapExplainsTheRecursionAndDrawsTheServiceListBoundary: {
    scene: smallForest,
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
    scene: smallForest,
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
    scene: smallForest,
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
    scene: smallForest,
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
    scene: smallForest,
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

  KeyboardAloneExplainsACallAndChangesTheView: {
    scene: smallForest,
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

  EmptyNodeSaysSoThenShowsCoverageAcross180InOnePiece: {
    scene: emptyTree,
    node: "isles",
    async steps(page, forest) {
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
};
