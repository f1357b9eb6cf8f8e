/** @file Looks at the map and works it as a user does, with its own arithmetic for positions. */
/** @import { Page } from "playwright-core" */

import { until } from "./forest.js";

/** @type {(page: Page, key: string) => string} */
export const inLink = (page, key) =>
  new URLSearchParams(page.url().split("?")[1]).get(key) ?? "";

/** Where the link says that the map is, once it says so. @param {Page} page */
export async function placeOf(page) {
  await until("the link has a place", async () => inLink(page, "at"));
  const [lat, lon, zoom] = inLink(page, "at").split(",").map(Number);
  return { lat, lon, zoom };
}

/**
 * Where a position is in the window, by the Web Mercator projection.
 * @type {(page: Page, lat: number, lon: number) => Promise<{x: number, y: number}>}
 */
export async function pixelOf(page, lat, lon) {
  const centre = await placeOf(page);
  const box = await page.locator("#coverage-map").evaluate((map) => map.getBoundingClientRect());
  const perTurn = 256 * 2 ** centre.zoom;
  const height = (/** @type {number} */ degrees) => Math.asinh(Math.tan((degrees * Math.PI) / 180));
  const east = ((lon - centre.lon + 540) % 360) - 180;
  return {
    x: box.x + box.width / 2 + (east / 360) * perTurn,
    y: box.y + box.height / 2 - ((height(lat) - height(centre.lat)) / 2 / Math.PI) * perTurn,
  };
}

/** @type {(page: Page, lat: number, lon: number) => Promise<void>} */
export async function clickAt(page, lat, lon) {
  const { x, y } = await pixelOf(page, lat, lon);
  await page.mouse.click(x, y);
}

/**
 * The colours of theme.css that the map shows within a few pixels of a position.
 * @type {(page: Page, lat: number, lon: number) => Promise<string[]>}
 */
export async function inksAt(page, lat, lon) {
  const names = [0, 1, 2, 3, 4, 5, 6, 7].map((number) => `tree-${number}`);
  names.push("gap", "overlap", "outside", "road", "house", "list", "answer", "bad", "warn");
  const look = { ...(await pixelOf(page, lat, lon)), inks: names };
  return page.evaluate(async ({ x, y, inks }) => {
    await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
    const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("#map-view canvas"));
    const origin = canvas.getBoundingClientRect();
    const image = canvas.getContext("2d")?.getImageData(x - origin.x - 8, y - origin.y - 8, 17, 17);
    const data = image?.data ?? [];
    return inks.filter((ink) => {
      const hex = getComputedStyle(canvas).getPropertyValue(`--${ink}`).trim();
      const wanted = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
      for (let at = 0; at < data.length; at += 4) {
        if (data[at + 3] > 30 && wanted.every((value, i) => Math.abs(data[at + i] - value) < 8)) {
          return true;
        }
      }
      return false;
    });
  }, look);
}

/** @type {(page: Page, ink: string, lat: number, lon: number) => Promise<void>} */
export const shows = (page, ink, lat, lon) =>
  until(`the map shows ${ink} at ${lat}, ${lon}`, async () =>
    (await inksAt(page, lat, lon)).some((name) => name.startsWith(ink)),
  );

/** @type {(page: Page, text: string) => Promise<void>} */
export async function search(page, text) {
  await page.locator("#search").fill(text);
  await page.keyboard.press("Enter");
}
