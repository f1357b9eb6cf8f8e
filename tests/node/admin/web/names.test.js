/** @file Host names are shown as they are written. */
/** @import { Page } from "playwright-core" */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import { troubledForest } from "./scenes.js";

/**
 * Each text that has a host name, and whether it or a style gives the name a capital.
 * @param {Page} page
 */
const textsWithNames = (page) =>
  page.evaluate(() => {
    const found = [];
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    for (let node = texts.nextNode(); node; node = texts.nextNode()) {
      const text = node.textContent ?? "";
      const names = text.match(/[\w.-]+\.lost\.example/gi);
      if (names && node.parentElement) {
        const holder = node.parentElement;
        const styles = [getComputedStyle(holder), getComputedStyle(holder, "::first-letter")];
        const raised =
          names.some((name) => name !== name.toLowerCase()) ||
          styles.some((style) => style.textTransform !== "none");
        found.push({ text, raised });
      }
    }
    return found;
  });

/** @type {Record<string, Test>} */
export const tests = {
  NoHostNameHasACapitalAmongTheProblemsOrThePeers: {
    scene: troubledForest,
    node: "nation",
    view: "topology",
    async steps(page) {
      for (const place of ["#problems", "#peers"]) {
        await page.locator(place, { hasText: ".lost.example" }).waitFor({ state: "attached" });
      }
      const raised = (await textsWithNames(page)).filter((each) => each.raised);
      assert.deepEqual(raised, []);
    },
  },
};
