/** @file axe-core looks at every view, at each width and in both themes. */
/** @import { Page } from "playwright-core" */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import axe from "axe-core";
import { ALDER, AT_SEA, call, deepForest } from "./board-scenes.js";
import { REMOTE_HOST, sees } from "./browser.js";
import { county } from "./forest.js";
import { search } from "./map-probes.js";
import { untidyTown } from "./map-scenes.js";
import { troubledForest } from "./scenes.js";

const WIDTHS = [320, 820, 1360];

/**
 * What is serious or critical in the page as it stands, and whether it is wider than the window.
 * @type {(page: Page, state: string) => Promise<string[]>}
 */
async function faultsOf(page, state) {
  if (!(await page.evaluate(() => "axe" in globalThis))) {
    await page.evaluate(axe.source);
  }
  const faults = [];
  for (const width of WIDTHS) {
    await page.setViewportSize({ width, height: 800 });
    for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
      await page.emulateMedia({ colorScheme });
      await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
      /** @type {axe.AxeResults} */
      const { violations } = await page.evaluate(
        `axe.run({ resultTypes: ["violations"], preload: false })`,
      );
      const serious = violations.filter(({ impact }) => /serious|critical/.test(impact ?? ""));
      for (const { id, nodes } of serious) {
        const where = `${nodes[0].target} (${nodes.length}): ${nodes[0].failureSummary}`;
        faults.push(`${state}, ${width} px, ${colorScheme}: ${id} at ${where}`);
      }
    }
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) {
      faults.push(`${state}, ${width} px: it scrolls sideways`);
    }
  }
  return faults;
}

/** Those of each view that the page links to. @param {Page} page */
async function faultsOfEachView(page) {
  const faults = [];
  await sees(page, "#legend", "lost.example");
  for (const link of await page.locator("header nav a").all()) {
    await link.click();
    // The page polls, so it has fetched and shown this view's data by the next poll.
    await page.waitForResponse(/api\/v1\/status/);
    faults.push(...(await faultsOf(page, await link.innerText())));
  }
  return faults;
}

/** @type {Record<string, Test>} */
export const tests = {
  EveryViewOfATreeIsAccessible: {
    scene: untidyTown,
    node: "town",
    async steps(page, forest) {
      const uri = "sip:-76_40_-75_41@sos.example";
      await forest.waymark("--config", "town.toml", "divert", uri, "--to", "sip:spare@sos.example");
      assert.deepEqual(await faultsOfEachView(page), []);
    },
  },

  AnswersAndSelectionsAreAccessible: {
    scene: untidyTown,
    node: "town",
    async steps(page) {
      await search(page, "12 Main St, Avon");
      await page.getByText("The reply as XML").click();
      await page.getByText("Radius and service").click();
      const faults = await faultsOf(page, "An answer");
      await page.getByRole("button", { name: "Range mismatch" }).click();
      await page.locator("#findings a").click();
      await sees(page, "#selection", "Range mismatch");
      faults.push(...(await faultsOf(page, "A finding")));
      assert.deepEqual(faults, []);
    },
  },

  SigningInIsAccessible: {
    scene: untidyTown,
    node: "guide",
    host: REMOTE_HOST,
    async steps(page) {
      await page.locator("#token").fill("wrong");
      await page.keyboard.press("Enter");
      await sees(page, "dialog [role=alert]", "refused");
      assert.deepEqual(await faultsOf(page, "Signing in"), []);
    },
  },

  TrafficAndTheDetailsOfANodeAreAccessible: {
    scene: deepForest,
    node: "us",
    view: "traffic",
    async steps(page, forest) {
      await call(forest, "us", ALDER);
      await call(forest, "us", AT_SEA);
      await sees(page, "#traffic-errors", "notFound");
      const faults = await faultsOf(page, "Traffic");
      await page.getByRole("link", { name: "Topology" }).click();
      await page.getByRole("link", { name: /^shire.*replica is down/ }).click();
      faults.push(...(await faultsOf(page, "A node")));
      assert.deepEqual(faults, []);
    },
  },

  ActionsAndTheirConfirmationsAreAccessible: {
    scene: deepForest,
    node: "shire",
    view: "diversions",
    async steps(page, forest) {
      const press = (/** @type {string} */ name) =>
        page.getByRole("button", { name, exact: true }).click();
      await forest.import("shire", "sos", [county("Birch", [-76, 41, -75.5, 42])]);
      await press("Sign in");
      await page.locator("#token").fill(forest.read("shire/admin.token"));
      await press("Continue");
      await page.getByLabel("Calls for").fill("sip:-76_41_-75.5_42@sos.example");
      await page.getByLabel("Go to").fill("sip:spare@sos.example");
      await press("Review");
      await sees(page, "#confirm-text", "Check it");
      const faults = await faultsOf(page, "Confirming a diversion");
      await press("Divert calls");
      await sees(page, "#divert-result", "now go to");
      faults.push(...(await faultsOf(page, "A diversion")));
      await page.getByRole("link", { name: "Datasets" }).click();
      await page.getByRole("link", { name: "sos", exact: true }).click();
      await sees(page, "#versions", "Roll back");
      faults.push(...(await faultsOf(page, "Versions")));
      await press("Roll back to version 1");
      await sees(page, "#confirm-text", "Moved");
      faults.push(...(await faultsOf(page, "Confirming a rollback")));
      assert.deepEqual(faults, []);
    },
  },

  EveryViewOfAGuideInTroubleIsAccessible: {
    scene: troubledForest,
    node: "nation",
    async steps(page) {
      assert.deepEqual(await faultsOfEachView(page), []);
    },
  },
};
