/** @file Signing in, and what each role is offered: diverting and rolling back. */
/** @import { Page } from "playwright-core" */
/** @import { Forest } from "./forest.js" */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import { addToken, ALDER, BIRCH, call, guardedTree } from "./board-scenes.js";
import { REMOTE_HOST, sees } from "./browser.js";
import { HOSTILE } from "./forest.js";

/** Between Alder's first border and its second. */
const DISPUTED = { at: "41.5 -75.3" };

/** The browser does not know the forest's CA. */
const OVER_TLS = {
  scene: guardedTree,
  node: "town",
  address: (/** @type {Forest} */ forest) => `https://127.0.0.1:${forest.ports.secure.admin}/`,
  options: { ignoreHTTPSErrors: true },
};

/** @type {(page: Page, name: string | RegExp) => import("playwright-core").Locator} */
const button = (page, name) => page.getByRole("button", { name, exact: true });

/** The dialog is open. @type {(page: Page, token: string) => Promise<void>} */
async function signIn(page, token) {
  await page.locator("#token").fill(token);
  await page.keyboard.press("Enter");
}

/** @type {Record<string, Test>} */
export const tests = {
  AViewerLooksOverTlsAndIsOfferedNothingUntilItsTokenIsRevoked: {
    ...OVER_TLS,
    view: "datasets?name=sos",
    async steps(page, forest) {
      const token = await addToken(forest, "wall", "--role", "viewer");
      /** @type {string[]} */
      const addresses = [];
      page.on("request", (request) => addresses.push(request.url()));
      await signIn(page, "wrong");
      await sees(page, "dialog [role=alert]", "refused");
      assert.equal(await page.locator("#token-unsafe").isVisible(), false);
      await signIn(page, token);
      await sees(page, "#account", "wall viewer");
      await sees(page, "#versions", /Version 1.*kept/);
      await page.getByRole("link", { name: "Diversions" }).click();
      await sees(page, "#divert-obstacle", "sign in as an admin");
      assert.equal(await page.locator("main").getByRole("button").count(), 0);
      assert(![page.url(), ...addresses].join().includes(token));
      assert.deepEqual(await page.context().cookies(), []);

      await forest.waymark("--config", "town.toml", "token", "revoke", "wall");
      await sees(page, "dialog [role=alert]", "no longer takes your token");
      await sees(page, "#health", "Locked");
      assert(!(await page.content()).includes("town.lost.example"));
      await signIn(page, forest.read("town/admin.token"));
      await page.getByRole("link", { name: "History" }).click();
      await page.getByLabel("Kind of entry").selectOption("access");
      await sees(page, "#changes tr", /token.*wall.*revoked.*admin\.token/);
      await sees(page, "#changes .badge.bad", "refused");
    },
  },

  AnEditorRollsBackItsOwnDatasetAfterSeeingWhoseCallsMove: {
    ...OVER_TLS,
    view: "datasets?name=sos.fire",
    async steps(page, forest) {
      await signIn(page, await addToken(forest, "gis", "--role", "editor", "--dataset", "sos"));
      await sees(page, "#dataset-obstacle", "an editor of this dataset");
      await page.getByRole("link", { name: "sos", exact: true }).click();
      await button(page, "Roll back to version 1").click();
      await sees(page, "#confirm-text", new RegExp(`Moved.*${BIRCH.uri} → ${ALDER.uri}`));
      await page.keyboard.press("Enter"); // on Cancel
      assert((await call(forest, "town", DISPUTED)).includes(BIRCH.uri));

      await button(page, "Roll back to version 1").click();
      await button(page, "Roll back").click();
      await sees(page, "#rollback-result", "now version 3");
      assert((await call(forest, "town", DISPUTED)).includes(ALDER.uri));
      await page.getByRole("link", { name: "Its history" }).click();
      await sees(page, "#changes tbody tr:first-child", /rollback.*version 1.*gis/);
      await sees(page, "#changes tr", new RegExp(`import.*Moved.*${ALDER.uri} → ${BIRCH.uri}`));
    },
  },

  AnAdminDivertsOnAPhoneAndEndsIt: {
    ...OVER_TLS,
    view: `diversions?uri=${BIRCH.uri}&to=sip:thief@evil.example`,
    options: { ...OVER_TLS.options, viewport: { width: 360, height: 740 }, hasTouch: true },
    async steps(page, forest) {
      await signIn(page, forest.read("town/admin.token"));
      const to = page.getByLabel("Go to");
      assert.equal(await to.inputValue(), "", "a link chose where calls go");
      await to.fill("no URI");
      await button(page, "Review").tap();
      await button(page, "Divert calls").tap();
      await sees(page, "#confirm-trouble", "Nothing was changed");
      await button(page, "Cancel").tap();

      await to.fill(ALDER.uri);
      await page.getByLabel("How long").selectOption("2 hours");
      await button(page, "Review").tap();
      await sees(page, "#confirm-text", HOSTILE);
      await sees(page, "#confirm-text", /go to.*Alder; 1 mapping of sos.*2 hours/);
      assert((await call(forest, "town", BIRCH)).includes(BIRCH.uri));
      await button(page, "Divert calls").tap();
      await sees(page, "#diversions", /in (2 h|11\d min)/);
      assert((await call(forest, "town", BIRCH)).includes(ALDER.uri));

      await button(page, /^End the diversion of/).tap();
      await button(page, "End the diversion").tap();
      await sees(page, "#diversions", "No calls are diverted");
      assert((await call(forest, "town", BIRCH)).includes(BIRCH.uri));
    },
  },

  AnotherTokenTakesOverOnlyIfItIsGoodAndSigningOutLocksThePage: {
    scene: guardedTree,
    node: "town",
    view: "topology",
    host: REMOTE_HOST,
    async steps(page, forest) {
      await sees(page, "#token-unsafe", "not encrypted");
      await button(page, "Cancel").click();
      await sees(page, "#health", "Locked");
      await button(page, "Sign in").click();
      await signIn(page, await addToken(forest, "desk", "--role", "viewer"));
      await button(page, "desk viewer").click();
      await signIn(page, "wrong");
      await sees(page, "dialog [role=alert]", "refused");
      await page.reload();
      await button(page, "desk viewer").click();
      await signIn(page, forest.read("town/admin.token"));
      await button(page, "Sync now").click();
      await sees(page, "#sync-result", "0 peers");
      await button(page, "admin.token admin").click();
      await button(page, "Sign out").click();
      await sees(page, "#health", "Locked");
    },
  },
};
