/** @file The background, from the tile server that the node's settings may name. */
/** @import { BaseMap } from "./types.js" */

import { byId, fill } from "./dom.js";

/**
 * @param {L.Map} map
 * @param {BaseMap} settings
 */
export function addBaseMap(map, { url, attribution, max_zoom }) {
  if (url === null) {
    return;
  }
  const credit = byId("attribution");
  let hasTile = false;
  let advice = "The tile server sends no base map.";
  fill(credit, attribution);
  // The policy dates from when the page was loaded, and the setting may be newer.
  addEventListener("securitypolicyviolation", ({ effectiveDirective }) => {
    if (effectiveDirective === "img-src") {
      advice = "Reload the page to see the base map.";
      fill(credit, advice);
    }
  });
  L.tileLayer(url, { maxNativeZoom: max_zoom, maxZoom: map.getMaxZoom() })
    .on("tileloadstart", (event) => {
      // Public servers want to know which site asks. They get no more than its origin.
      /** @type {L.TileEvent} */ (event).tile.referrerPolicy = "origin";
    })
    .on("tileload", () => {
      hasTile = true;
      fill(credit, attribution);
    })
    .on("tileerror", () => hasTile || fill(credit, advice))
    .addTo(map);
}
