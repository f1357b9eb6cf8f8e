/** @file Times the map at a nation's size. scripts/bench-page runs it. */
/** @import { Page } from "playwright-core" */

import fs from "node:fs";
import path from "node:path";
import { launch, watch } from "./browser.js";
import { Forest, peer, until } from "./forest.js";
import { HOUSE_FLAGS } from "./map-scenes.js";

const ROUNDS = 5;
const COUNTY_FLAGS = [
  ...["--service", "urn:service:sos", "--name", "{NAMELSAD} 911, {STUSPS}"],
  ...["--uri", "sip:{GEOID}@sos.example", "--civic", "country=US,A1={STUSPS},A2={NAMELSAD}"],
];

/** @type {{properties: Record<string, string>}[]} */
const counties = JSON.parse(fs.readFileSync(process.argv[2], "utf8")).features;

/** The processor time of all its processes. Other work on the machine changes it little. */
async function browserSeconds() {
  const session = await browser.newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  await session.detach();
  return processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0);
}

/**
 * @param {string} what
 * @param {(round: number) => Promise<number>} measure
 */
async function report(what, measure, rounds = ROUNDS) {
  const times = [];
  const before = await browserSeconds();
  for (let round = 0; round < rounds; ++round) {
    times.push(Math.round(await measure(round)));
  }
  const work = Math.round((((await browserSeconds()) - before) * 1000) / rounds);
  times.sort((a, b) => a - b);
  const range = `${times[0]} to ${times.at(-1)}`;
  console.log(`${what}: ${times[rounds >> 1]} ms (${range}); Chromium worked ${work} ms`);
}

/**
 * The milliseconds from the user's last act, or else from the start of loading, until the map has
 * its place, the text is shown, and a frame has been drawn.
 * @type {(page: Page, selector: string, text?: string) => Promise<number>}
 */
const timeUntil = (page, selector, text = "") =>
  page.evaluate(
    async (wanted) => {
      const frame = () => new Promise(requestAnimationFrame);
      const isShown = () =>
        document.querySelector(wanted.selector)?.textContent?.includes(wanted.text);
      while (!location.hash.includes("at=") || !isShown()) {
        await frame();
      }
      await frame();
      await frame();
      return performance.now() - (performance.getEntriesByName("act").at(-1)?.startTime ?? 0);
    },
    { selector, text },
  );

/** @type {(page: Page, url: string) => Promise<number>} */
async function load(page, url) {
  await page.goto(`${url}healthz`);
  await page.goto(url);
  return timeUntil(page, "#legend-trees a");
}

/**
 * From letting go of a drag of 200 pixels.
 * @type {(page: Page, round: number) => Promise<number>}
 */
async function pan(page, round) {
  await page.mouse.move(500, 400);
  await page.mouse.down();
  await page.mouse.move(round % 2 ? 300 : 700, 400, { steps: 4 });
  await page.waitForTimeout(200); // or the map would glide on
  await page.mouse.up();
  return timeUntil(page, "#legend-trees a");
}

/** @type {(page: Page, round: number) => Promise<number>} */
async function searchCounty(page, round) {
  const { NAMELSAD, STUSPS } = counties[(round * 601 + 50) % counties.length].properties;
  await page.locator("#search").fill(`${NAMELSAD} 911, ${STUSPS}`);
  await page.keyboard.press("Enter");
  return timeUntil(page, ".verdict", `${NAMELSAD} 911, ${STUSPS}`);
}

/** @type {(name: string, url: string, steps: (page: Page) => Promise<void>) => Promise<void>} */
async function visit(name, url, steps) {
  const faults = await watch(browser, { url, name }, async (page) => {
    await page.addInitScript(() => {
      for (const act of ["keydown", "pointerup"]) {
        addEventListener(act, () => performance.mark("act"), true);
      }
    });
    await steps(page);
  });
  faults.forEach((fault) => console.log(fault));
}

/** @type {(forest: Forest, node: string) => Promise<void>} */
async function timeMap(forest, node) {
  await until("it is idle", async () => (await forest.api(node, "status")).derived_current);
  await visit(node, forest.url(node), async (page) => {
    await report(`${node}: load`, () => load(page, forest.url(node)));
    await report(`${node}: pan, all in view`, (round) => pan(page, round));
    await report(`${node}: first search`, () => searchCounty(page, ROUNDS), 1);
    await report(`${node}: search`, (round) => searchCounty(page, round));
    await report(`${node}: pan, a county in view`, (round) => pan(page, round));
    const { record_count: found } = await forest.api(node, "search?q=sos.example");
    console.log(`${node}: finds ${found} of ${counties.length} counties`);
    await load(page, forest.url(node));
  });
}

/** @param {Forest} forest */
async function timeTree(forest) {
  await forest.prepare(["tree"]);
  await forest.start("tree", "tree");
  await forest.importWith("tree", "counties", counties, ...COUNTY_FLAGS);
  await timeMap(forest, "tree");
}

/** @param {Forest} forest */
async function timeGuide(forest) {
  const states = [...new Set(counties.map(({ properties }) => properties.STUSPS.toLowerCase()))];
  await forest.prepare(["guide", ...states]);
  const children = states.map((state) => peer(state, "child", forest.ports[state].https));
  await forest.start("guide", "guide", ...children, `[[authority]]\nsource = "*.lost.example"`);
  for (const state of states) {
    await forest.start(state, "tree", peer("guide", "parent", forest.ports.guide.https));
    const own = counties.filter(({ properties }) => properties.STUSPS.toLowerCase() === state);
    await forest.importWith(state, "counties", own, ...COUNTY_FLAGS);
  }
  await until("every tree has announced its region and answers", async () => {
    const { features } = await forest.api("guide", "coverage?tolerance=1");
    const { problems } = await forest.api("guide", "status");
    return features.length >= states.length && problems.length === 0;
  });
  await timeMap(forest, "guide");
}

/**
 * Houses stand 30 m apart in a square, 50 to a street, all in one town.
 * @type {(forest: Forest, size: number) => Promise<void>}
 */
async function timeStreets(forest, size) {
  const side = Math.ceil(Math.sqrt(size) / 50) * 50;
  const rows = Array.from({ length: size }, (_, n) => {
    const [lat, lon] = [40 + Math.floor(n / side) * 27e-5, -76 + (n % side) * 35e-5];
    return `${(n % 50) + 1},Street ${Math.floor(n / 50)},${lat.toFixed(5)},${lon.toFixed(5)}\n`;
  });
  const file = path.join(forest.folder, "houses.csv");
  fs.writeFileSync(file, `NUMBER,STREET,lat,lon\n${rows.join("")}`);
  await forest.prepare(["town"]);
  await forest.start("town", "tree");
  await forest.waymark("--config", "town.toml", "import", file, ...HOUSE_FLAGS);
  for (const route of [
    "streets?bbox=-75.99,40.01,-75.98,40.018",
    "streets?bbox=-180,-90,180,90",
    "search?q=7 Street 300 Avon",
  ]) {
    await report(route, async () => {
      const start = performance.now();
      await forest.api("town", route);
      return performance.now() - start;
    });
  }
}

const addresses = Number(process.argv[3] ?? 0);
const browser = await launch();
try {
  const streets = (/** @type {Forest} */ forest) => timeStreets(forest, addresses);
  for (const time of addresses > 0 ? [streets] : [timeTree, timeGuide]) {
    const forest = new Forest();
    await time(forest).finally(() => forest.close());
  }
} finally {
  await browser.close();
}
