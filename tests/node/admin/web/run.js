/**
 * @file Runs the `tests` of each `*.test.js` here in a real browser, on real nodes.
 * scripts/test-browser starts it.
 */
/** @import { BrowserContextOptions, Page } from "playwright-core" */

import assert from "node:assert/strict";
import fs from "node:fs";
import { launch, watch } from "./browser.js";
import { Forest } from "./forest.js";

/**
 * @typedef {object} Test
 * @property {(forest: Forest) => Promise<void>} scene Starts the nodes. The tests of one file that
 *   name the same scene share them, in the order of the file.
 * @property {string} node Whose page is opened.
 * @property {string} [view] The link, after its `#`.
 * @property {string} [host]
 * @property {(forest: Forest) => string} [address] Of the page, if it is not the node's plain one.
 * @property {BrowserContextOptions} [options]
 * @property {(page: Page, forest: Forest) => Promise<void>} steps
 * @property {RegExp} [fault] What the watch must have seen; nothing, if absent.
 */

const tally = { passed: 0, failed: 0 };

/** @type {(name: string, test: Test, forest: Forest) => Promise<void>} */
async function runTest(name, test, forest) {
  const { node, view = "map", host, address, options, steps, fault } = test;
  try {
    const url = `${address?.(forest) ?? forest.url(node, host)}#${view}`;
    const faults = await watch(browser, { url, name, ...options }, (page) => steps(page, forest));
    assert.match(faults.join("\n"), fault ?? /^$/);
    console.log(`ok    ${name}`);
    ++tally.passed;
  } catch (error) {
    console.log(`FAIL  ${name}\n`, error);
    ++tally.failed;
  }
}

/** @param {string} file */
async function runFile(file) {
  /** @type {{tests: Record<string, Test>}} */
  const { tests } = await import(`./${file}`);
  const pattern = process.argv[2] ?? "";
  const wanted = Object.entries(tests).filter(([name]) => `${file} ${name}`.match(pattern));
  for (const scene of new Set(wanted.map(([, test]) => test.scene))) {
    const forest = new Forest();
    try {
      await scene(forest);
      for (const [name, test] of wanted.filter(([, one]) => one.scene === scene)) {
        await runTest(name, test, forest);
      }
    } finally {
      await forest.close();
    }
  }
}

const browser = await launch();
try {
  const files = fs.readdirSync(new URL(".", import.meta.url));
  for (const file of files.filter((name) => name.endsWith(".test.js"))) {
    await runFile(file);
  }
} finally {
  await browser.close();
}
console.log(`${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.passed > 0 && tally.failed === 0 ? 0 : 1;
