/** @file Starts the page: polls the node, and keeps the view that the address names up to date. */
/** @import { Status, Topology } from "./types.js" */

import { checkAccount, needsToken, startAccount } from "./account.js";
import { ApiError, causeOf, isUnauthorised, request } from "./api.js";
import { DatasetsView } from "./datasets-view.js";
import { DiversionsView } from "./diversions-view.js";
import { byId } from "./dom.js";
import { showNoStatus, showStatus } from "./header.js";
import { HistoryView } from "./history-view.js";
import { linkedView, onLink } from "./link.js";
import { MapView } from "./map-view.js";
import { followTheme } from "./theme.js";
import { TopologyView } from "./topology-view.js";
import { TrafficView } from "./traffic-view.js";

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
  traffic: new TrafficView(),
  topology: new TopologyView(),
  diversions: new DiversionsView(),
  datasets: new DatasetsView(),
  history: new HistoryView(),
};

/** @type {[Status, Topology] | null} */
let latest = null;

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

/** @param {unknown} error */
function showFailure(error) {
  if (isUnauthorised(error)) {
    showNoStatus("Locked", "Sign in: this node shows its data only to the holder of a token.");
  } else {
    const isStarting = error instanceof ApiError && error.status === 503;
    showNoStatus(isStarting ? "Not ready" : "Unreachable", causeOf(error));
  }
}

async function refresh() {
  if (needsToken()) {
    return; // the node would only note one more refusal
  }
  const options = { timeoutMs: POLL_TIMEOUT_MS };
  try {
    await checkAccount(POLL_TIMEOUT_MS);
    latest = await Promise.all([request("status", {}, options), request("topology", {}, options)]);
  } catch (error) {
    showFailure(error);
    return;
  }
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
startAccount(refresh);
onLink(showView);
showView();
poll();
