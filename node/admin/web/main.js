/** @file Starts the page: polls the node, and keeps the view that the address names up to date. */
/** @import { Status, Topology } from "./types.js" */

import { ApiError, causeOf, isUnauthorised, request } from "./api.js";
import { byId } from "./dom.js";
import { showNoStatus, showStatus } from "./header.js";
import { HistoryView } from "./history-view.js";
import { linkedView, onLink } from "./link.js";
import { MapView } from "./map-view.js";
import { followTheme } from "./theme.js";
import { askForToken } from "./token.js";
import { TopologyView } from "./topology-view.js";

const POLL_MS = 3000;
const POLL_TIMEOUT_MS = 8000;

const mapView = new MapView();
/**
 * A view NAME is an entry here, and in index.html a section `#NAME-view` and a link to `#NAME` in
 * the `nav`. While it is shown, it is updated after each poll and each change of the link.
 * @type {Record<string, {update(status: Status, topology: Topology): unknown}>}
 */
const views = {
  map: mapView,
  topology: new TopologyView(),
  history: new HistoryView(),
};

/** @type {[Status, Topology] | null} */
let latest = null;
let tokenDeclined = false;

function showView() {
  const current = Object.hasOwn(views, linkedView()) ? linkedView() : "map";
  if (current !== linkedView()) {
    history.replaceState(null, "", `#${current}`);
  }
  for (const name of Object.keys(views)) {
    byId(`${name}-view`).hidden = name !== current;
  }
  for (const link of document.querySelectorAll("nav a")) {
    const isCurrent = link.getAttribute("href")?.split("?")[0] === `#${current}`;
    link.ariaCurrent = isCurrent ? "page" : null;
    if (isCurrent) {
      // So that the reader comes back to the view as it was left.
      link.setAttribute("href", location.hash || `#${current}`);
    }
  }
  if (latest) {
    views[current].update(...latest);
  }
}

async function unlock() {
  tokenDeclined = !(await askForToken());
  if (!tokenDeclined) {
    await refresh();
  }
}

/** @param {unknown} error */
async function showFailure(error) {
  byId("unlock").hidden = !isUnauthorised(error);
  if (!isUnauthorised(error)) {
    const isStarting = error instanceof ApiError && error.status === 503;
    showNoStatus(isStarting ? "Not ready" : "Unreachable", causeOf(error));
    return;
  }
  showNoStatus("Locked", "this node shows its data only to holders of its admin token");
  if (!tokenDeclined) {
    await unlock();
  }
}

async function refresh() {
  const options = { timeoutMs: POLL_TIMEOUT_MS };
  try {
    latest = await Promise.all([request("status", {}, options), request("topology", {}, options)]);
  } catch (error) {
    await showFailure(error);
    return;
  }
  tokenDeclined = false;
  byId("unlock").hidden = true;
  showStatus(...latest);
  showView();
}

async function poll() {
  try {
    await refresh();
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

followTheme(() => mapView.repaint());
byId("unlock").addEventListener("click", unlock);
onLink(showView);
showView();
poll();
