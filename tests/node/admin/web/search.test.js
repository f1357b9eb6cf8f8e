/** @file The search box, and the links that the map writes. */
/** @import { Test } from "./run.js" */

import assert from "node:assert/strict";
import { REMOTE_HOST, sees } from "./browser.js";
import { until } from "./forest.js";
import { clickAt, inLink, pixelOf, placeOf, search, shows } from "./map-probes.js";
import { untidyTown } from "./map-scenes.js";
import { smallForest } from "./scenes.js";

/** @type {Record<string, Test>} */
export const tests = {
  ATreeFindsAPsapByNameOrUriAndGoesThere: {
    scene: smallForest,
    node: "south",
    async steps(page) {
      await page.locator("#search").fill("UPPER");
      await sees(page, "#results", /Elm, Upper.*sos · .*Elm, Upper.*sos\.fire/);
      await search(page, "cédar");
      await sees(page, "#selection", "sip:-76_40_-75_41@sos.example");
      assert(Math.abs((await placeOf(page)).lon + 75.5) < 0.1);
      await shows(page, "answer", 40.5, -76);
      await search(page, "sip:-75_40_-74_41@sos.fire.example");
      await sees(page, "#selection", /Elm, Upper.*sos\.fire/);
      assert.equal(await page.locator("#map-service").inputValue(), "urn:service:sos.fire");
    },
  },

  TextTypedWhileThePageLoadsStays: {
    scene: smallForest,
    node: "south",
    async steps(page) {
      let hasTyped = false;
      await page.route("**/status*", async (route) => {
        await until("the reader has typed", async () => hasTyped);
        await route.continue();
      });
      await page.reload();
      await page.locator("#search").fill("upper");
      hasTyped = true;
      await page.locator("#map-service option").first().waitFor({ state: "attached" });
      assert.equal(await page.locator("#search").inputValue(), "upper");
      await sees(page, "#results", "Elm, Upper");
    },
  },

  AGuideFindsItsTreesAndAsksThemForTheirPsaps: {
    scene: smallForest,
    node: "guide",
    async steps(page) {
      await page.locator("#search").fill("sip:-76_41");
      await sees(page, "#results", "Press Enter to ask the trees");
      await page.keyboard.press("Enter");
      await sees(page, ".verdict.good", "Alder");
      await search(page, "@sos.example");
      await page.locator("#results li:nth-child(4):last-child").waitFor();
      await page.locator("#results").getByRole("link", { name: "Cedar" }).click();
      await sees(page, ".verdict.good", "Cedar");
      await search(page, "north.lost");
      await sees(page, "#selection", "north.lost.example");
    },
  },

  APositionIsReadHoweverItIsWritten: {
    scene: smallForest,
    node: "guide",
    async steps(page) {
      /** @param {string} form */
      const readPosition = (form) =>
        page.evaluate(`import("./assets/position.js")
          .then((module) => module.readPosition(${JSON.stringify(form)}))`);
      const forms = ["40.5 -74.25", "(40.5, −74.25)", "40,5; -74,25", "geo:40.5,-74.25;u=9"];
      forms.push("40.5°N 74.25°W", "w74.25, n40.5", `40°30'N 74°14′60″W`, "40°30', -74°15'");
      for (const form of forms) {
        assert.deepEqual(await readPosition(form), { lat: 40.5, lon: -74.25 }, form);
      }
      for (const form of ["40.5", "12 Main St", "40N 74S", "1 2 3", "12 N 5 St"]) {
        assert.equal(await readPosition(form), null, form);
      }
      await search(page, "40°30'N 74°15'W");
      await sees(page, ".verdict", "Elm, Upper");
      await page.getByText("Radius and service").click();
      await page.getByLabel("Radius").fill("1000");
      await page.getByLabel("Service asked for").fill("urn:service:sos.fire");
      await page.keyboard.press("Enter");
      await sees(page, ".verdict", "sos.fire.example");
      await sees(page, ".candidates", "3.14 km² of the shape");
    },
  },

  BadOrUncoveredLocationsAndBadLinksSayWhatIsWrong: {
    scene: smallForest,
    node: "guide",
    view: "map?at=north&area=%E0%A4&kind=constructor",
    async steps(page) {
      await sees(page, "#selection", "no longer has what this link names");
      await shows(page, "tree", 40.5, -75.5);
      await search(page, "somewhere");
      await sees(page, "#results", "No name, URI or known place");
      await search(page, "95 10");
      await sees(page, "#explanation", "lat must be a number from -90 to 90");
      await search(page, "10, 10");
      await sees(page, ".verdict", "notFound");
      await search(page, String.raw`country=US,A1=south,A2=Elm\, Upper`);
      await sees(page, ".verdict", "sip:-75_40_-74_41@sos.example");
    },
  },

  BackAndForwardRetraceTheStepsButNotEachPan: {
    scene: smallForest,
    node: "south",
    async steps(page) {
      await clickAt(page, 40.5, -75.5);
      await sees(page, ".verdict", "Cedar");
      const before = inLink(page, "at");
      await page.keyboard.press("ArrowRight");
      await until("the link follows the map", async () => inLink(page, "at") !== before);
      const first = page.url();
      await search(page, "elm");
      await sees(page, "#selection", "Elm, Upper");
      await placeOf(page);
      const second = page.url();
      await page.getByRole("link", { name: "History" }).click();
      await page.goBack();
      await sees(page, "#selection", "Elm, Upper");
      assert.equal(page.url(), second);
      await page.goBack();
      await sees(page, "#explanation", "Cedar");
      await shows(page, "answer", 40.5, -75.5);
      assert.equal(page.url(), first);
      await page.goBack();
      await page.locator("#hint").waitFor();
      assert.equal(await page.locator("#search").inputValue(), "");
      await page.goForward();
      await sees(page, "#explanation", "Cedar");
    },
  },

  ALinkShowsTheSameToAnotherAndHoldsNoToken: {
    scene: smallForest,
    node: "south",
    host: REMOTE_HOST,
    async steps(page, forest) {
      const token = forest.read("south/admin.token").trim();
      /** @type {string[]} */
      const urls = [];
      page.on("request", (request) => urls.push(request.url()));
      await page.locator("#token").fill(token);
      await page.keyboard.press("Enter");
      await page.getByLabel("Service shown").selectOption("urn:service:sos.fire");
      await search(page, "40.5, -74.5");
      await sees(page, ".verdict", "sos.fire.example");
      const place = await placeOf(page);
      const links = await page.locator("a").evaluateAll((all) => all.map((a) => a.outerHTML));
      assert(![page.url(), ...urls, ...links].join().includes(token));

      const other = await page.context().newPage();
      await other.setViewportSize({ width: 1000, height: 700 });
      await other.goto(page.url());
      await other.locator("#token").fill(token);
      await other.keyboard.press("Enter");
      await sees(other, ".verdict", "sos.fire.example");
      await shows(other, "answer", 40.5, -74.5);
      assert.deepEqual(await placeOf(other), place);
    },
  },

  OnAPhoneTheAnswerComesIntoView: {
    scene: smallForest,
    node: "guide",
    options: { viewport: { width: 360, height: 640 }, hasTouch: true, isMobile: true },
    async steps(page) {
      const isInView = (/** @type {string} */ text) =>
        until(`${text} is in view`, () =>
          page
            .locator(".verdict", { hasText: text })
            .evaluate((card) => card.getBoundingClientRect())
            .then(({ top, bottom }) => top >= 0 && bottom <= 640),
        );
      await search(page, "40.5, -75.5");
      await isInView("Cedar");
      await page.locator("#coverage-map").evaluate((map) => map.scrollIntoView({ block: "end" }));
      const { x, y } = await pixelOf(page, 40.5, -74.8);
      await page.touchscreen.tap(x, y);
      await isInView("Elm, Upper");
    },
  },

  ...Object.fromEntries(
    ["town", "guide"].map((node) => [
      `AnAddressOnOneLineIsFoundAtThe${node === "town" ? "Tree" : "Guide"}`,
      /** @type {Test} */ ({
        scene: untidyTown,
        node,
        async steps(page) {
          await search(page, "12 main street avon pennsylvania 18001");
          await sees(page, "#results", "A1=PA · A3=Avon · RD=main street · PC=18001 · HNO=12");
          await sees(page, "#explanation", /West.*Valid/);
          await search(page, "12 Mian St, Avon");
          await page.getByRole("link", { name: "12 Main St, Avon" }).click();
          await sees(page, "#explanation", /West.*Valid/);
        },
      }),
    ]),
  ),
};
