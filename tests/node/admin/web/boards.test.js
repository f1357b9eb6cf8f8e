/** @file The header, and the views of traffic, the forest and the history. */
/** @import { Page } from "playwright-core" */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import { ALDER, AT_SEA, call, deepForest, ONTARIO } from "./board-scenes.js";
import { sees } from "./browser.js";
import { county, HOSTILE, until } from "./forest.js";
import { smallForest, TREES, troubledForest } from "./scenes.js";

/** @type {(page: Page, name: string) => import("playwright-core").Locator} */
const nodeOf = (page, name) => page.locator(`#diagram [data-name="${name}.lost.example"]`);

/** Whether each node of the diagram is within the window, whole in name and clear of the others. */
const areLegible = (/** @type {Page} */ page) =>
  page.locator("#diagram .node").evaluateAll((nodes) => {
    const boxes = nodes.map((node) => node.getBoundingClientRect());
    const isClear = (/** @type {DOMRect} */ a) =>
      boxes
        .filter((b) => b !== a && a.left < b.right && b.left < a.right)
        .every((b) => a.bottom <= b.top || b.bottom <= a.top);
    return (
      boxes.every((box) => box.left >= 0 && box.right <= innerWidth && isClear(box)) &&
      nodes.every((node) => !node.querySelector(".name")?.textContent?.includes("…"))
    );
  });

/** @type {Record<string, Test>} */
export const tests = {
  ATreeAbroadSeesTheWholeForestAndALinkChoosesANode: {
    scene: deepForest,
    node: "ontario",
    view: "topology?node=shire.lost.example",
    async steps(page) {
      await sees(page, "#forest-summary", "2 guides, 3 trees, 1 replica");
      await sees(page, "#node-details", /up, says state.*Under.*state.*a replica is down/);
      assert.equal(await page.locator("#diagram .guide-link").count(), 1);
      await nodeOf(page, "us").focus();
      await page.keyboard.press("Enter");
      await sees(page, "#node-details", /Peers with.*canada/);
      await page.keyboard.press("Tab");
      await sees(page, ":focus", /^state.*under us/);
      assert.equal(await page.getByRole("button", { name: "Sync now" }).count(), 0);
    },
  },

  TrafficFromBeforeThePageOpenedIsShownByTree: {
    scene: deepForest,
    node: "us",
    view: "history",
    async steps(page, forest) {
      await call(forest, "us", ALDER, false);
      await call(forest, "us", ALDER);
      await call(forest, "us", ALDER);
      await call(forest, "us", AT_SEA);
      await forest.stop("ontario");
      await call(forest, "us", ONTARIO);
      await page.getByRole("link", { name: "Traffic" }).click();
      const cell = (/** @type {number} */ row, /** @type {string} */ heading) =>
        `#traffic-trees tr:nth-child(${row}) td[data-label=${heading}]`;
      await sees(page, cell(1, "Tree"), "state.lost.example");
      await sees(page, cell(1, "Queries"), /^3$/);
      await sees(page, cell(1, "Redirected"), /^1$/);
      await sees(page, "#traffic-errors", "notFound: 1");
      await page.getByLabel("Order of the trees").selectOption("errors");
      await sees(page, cell(1, "Errors"), "1 (100%)");
      await page.getByRole("link", { name: "ontario.lost.example" }).click();
      await page.reload();
      await sees(page, "#traffic-title", "ontario.lost.example");
      await sees(page, "#traffic-tiles", /Queries1in.*Errors1/);
      const chart = page.getByRole("slider", { name: "Time to reply" });
      await chart.press("Home");
      assert.match((await chart.getAttribute("aria-valuetext")) ?? "", /^\d\d:\d\d:\d\d UTC/);
    },
  },

  HistoryShowsChangesAsTheyHappen: {
    scene: smallForest,
    node: "south",
    view: "history",
    async steps(page, forest) {
      await sees(page, "#changes tr", /import.*sos\.fire/);
      await forest.import("south", "sos.marine", [county("Bay", [-76, 40, -75.8, 40.2])]);
      await sees(page, "#changes tr", /import.*sos\.marine.*1 added.*Moved.*km².*→ sip:.*marine/);
      await sees(page, "#changes tr", /sos\.marine.*admin\.token.*admin token from 127/);
      await page.getByLabel("Kind of entry").selectOption("sync");
      await page.reload();
      await sees(page, "#changes tr", "announce");
      assert.equal(await page.locator("#changes .badge", { hasText: "import" }).count(), 0);
      await page.getByLabel("Filter the changes").fill("no such thing");
      await sees(page, "#changes", "No changes");
      await page.getByLabel("Filter the changes").fill("");
    },
  },

  ManyTreesStayReadableAndPeersErrorsStayText: {
    scene: troubledForest,
    node: "nation",
    view: "topology",
    async steps(page) {
      await sees(page, "#health", /\d+ peers down, 1 source stale/);
      await sees(page, "#problems", HOSTILE);
      await sees(page, "#peers", HOSTILE);
      await sees(page, "#forest-summary", `2 guides, ${2 * TREES} trees, 1 other server`);
      await nodeOf(page, "land42").click();
      await sees(page, "#node-details", /Records from.*abroad.*records: stale/);
      await page.keyboard.press("Escape");
      await nodeOf(page, "rogue").click();
      await sees(page, "#node-details", HOSTILE);
      await sees(page, "#sources tbody tr:first-child", /land42.*stale.*abroad\.lost\.example/);
      for (const width of [360, 820, 1360]) {
        await page.setViewportSize({ width, height: 860 });
        await until(`every node is legible at ${width} px`, () => areLegible(page));
      }
      await page.getByLabel("Filter by name").fill("state55");
      assert.equal(await page.locator(".node:not(.faint)").count(), 1);
      await page.getByLabel("Filter by name").fill("");
    },
  },

  HeaderTellsOfADeadPeerAndThenOfADeadNode: {
    scene: smallForest,
    node: "guide",
    view: "topology",
    async steps(page, forest) {
      await sees(page, "#health", "All is well");
      await forest.stop("south");
      await sees(page, "#health", "1 peer down");
      await sees(page, "#problems", "south.lost.example is down");
      await sees(page, "#diagram .node.bad", /south\.lost\.example.*down/);
      assert.match(await page.title(), /^1 peer down/);
      await forest.stop("guide");
      await sees(page, "#health", "Unreachable");
      await sees(page, "#problems", "out of date");
    },
  },
};
