/** @file Headless Chromium, watched for all that the page must never do. */
/** @import { Browser, BrowserContextOptions, Page } from "playwright-core" */

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";

/** A name for loopback that the node does not take for one, so that it asks for the token. */
export const REMOTE_HOST = "admin.test";

export function launch() {
  const executablePath = (process.env.PATH ?? "")
    .split(path.delimiter)
    .map((folder) => path.join(folder, "chromium"))
    .find((file) => fs.existsSync(file));
  assert(executablePath, "chromium is not on PATH; run scripts/setup browser");
  return chromium.launch({
    executablePath,
    args: [
      ...["--disable-gpu", "--disable-quic", "--no-first-run", "--no-proxy-server"],
      ...["--disable-background-networking", "--disable-component-update", "--disable-sync"],
      `--host-resolver-rules=MAP ${REMOTE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
    ],
  });
}

/**
 * Runs `steps` on a new page, and fails if a name has become an element. Returns the script errors,
 * breaches of the content security policy and requests to other hosts that it saw.
 * @param {Browser} browser
 * @param {{url: string, name: string} & BrowserContextOptions} visit
 * @param {(page: Page) => Promise<void>} steps
 */
export async function watch(browser, { url, name, ...options }, steps) {
  const context = await browser.newContext({
    viewport: { width: 1360, height: 860 },
    locale: "en-US",
    ...options,
  });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(`script error: ${error.stack}`));
  page.on("console", (message) => {
    // The browser logs each failed request, and some tests are about those.
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource")) {
      faults.push(message.text());
    }
  });
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) {
      faults.push(`foreign request: ${request.url()}`);
    }
  });
  page.on("response", (response) => {
    if (response.status() === 404) {
      faults.push(`missing: ${response.url()}`);
    }
  });
  await page.addInitScript(() =>
    addEventListener("securitypolicyviolation", ({ violatedDirective, blockedURI }) =>
      console.error(`policy violation: ${violatedDirective} ${blockedURI}`),
    ),
  );
  try {
    await page.goto(url);
    await steps(page);
    assert.equal(await page.locator("#owned").count(), 0, "a name became markup");
    return faults;
  } finally {
    if (process.env.SCREENSHOTS) {
      await page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name}.png`) });
    }
    await context.close();
  }
}

/** @type {(page: Page, selector: string, text: string | RegExp) => Promise<void>} */
export const sees = (page, selector, text) =>
  page.locator(selector).filter({ hasText: text }).first().waitFor();
