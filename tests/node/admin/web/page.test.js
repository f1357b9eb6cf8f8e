/** @file What holds for the page as a whole. */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import { sees } from "./browser.js";
import { smallForest } from "./scenes.js";

/** @type {Record<string, Test>} */
export const tests = {
  ThePolicyStopsMarkupAndTheWatchNoticesIt: {
    scene: smallForest,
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

  ThemeFollowsTheSystemUntilOneIsChosen: {
    scene: smallForest,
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
};
