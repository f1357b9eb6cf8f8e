/** @file The header, the token, and the views beside the map. */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import { REMOTE_HOST, sees } from "./browser.js";
import { county, HOSTILE } from "./forest.js";
import { smallForest, TREES, troubledForest } from "./scenes.js";

/** @type {Record<string, Test>} */
export const tests = {
  HistoryShowsChangesAsTheyHappen: {
    scene: smallForest,
    node: "south",
    view: "history",
    async steps(page, forest) {
      await sees(page, "#changes tr", /import.*sos\.fire/);
      await forest.import("south", "sos.marine", [county("Bay", [-76, 40, -75.8, 40.2])]);
      await sees(page, "#changes tr", /import.*sos\.marine.*1 added/);
      await page.getByLabel("Filter the changes").fill("no such thing");
      await sees(page, "#changes", "No changes");
      await page.getByLabel("Filter the changes").fill("");
    },
  },

  TokenIsAskedForUntilItIsRight: {
    scene: smallForest,
    node: "guide",
    view: "topology",
    host: REMOTE_HOST,
    async steps(page, forest) {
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

  ManyTreesStayReadableAndPeersErrorsStayText: {
    scene: troubledForest,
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
    scene: smallForest,
    node: "guide",
    view: "topology",
    async steps(page, forest) {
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
