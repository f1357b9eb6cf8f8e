/** @file The header: whether anything is down or stale, on every view. */
/** @import { Problem, Status, Topology } from "./types.js" */
/** @import { Tone } from "./dom.js" */

import { badge, byId, el, fill } from "./dom.js";
import { count, counted, duration, instant, nodeTime } from "./format.js";

const CERTIFICATE_NOTICE_SECONDS = 14 * 86400;

/**
 * @param {Tone} tone
 * @param {string} summary
 * @param {(string | HTMLElement)[]} problems
 */
function showHealth(tone, summary, problems) {
  fill(byId("health"), badge(tone, summary));
  const list = byId("problems");
  list.className = tone;
  list.hidden = problems.length === 0;
  fill(list, ...problems.map((problem) => el("li", problem)));
  document.title = `${summary} · ${byId("node-name").textContent}`;
}

/** The advice has its commands between backticks. @param {Problem} problem */
function describeProblem({ what, since, advice }) {
  const parts = advice.split("`").map((part, at) => (at % 2 === 1 ? el("code", part) : part));
  return el("p", `${what}. `, el("span.advice", `Since ${instant(since)}. `, ...parts));
}

/** @type {(name: string, value: string, tone?: Tone | false) => HTMLElement} */
const figure = (name, value, tone) =>
  el("div", el("dt", name), el(tone ? `dd.toned.${tone}` : "dd", value));

/** @param {Status} status */
function peersFigure({ peers: { up, down, unknown } }) {
  const all = up + down + unknown;
  return figure("Peers", all ? `${count(up)} of ${count(all)} up` : "None", down > 0 && "bad");
}

/** @param {Status} status */
function certificateFigure(status) {
  if (!status.certificate_expires) {
    return null;
  }
  const left = (Date.parse(status.certificate_expires) - nodeTime(status)) / 1000;
  return left > 0
    ? figure("Certificate", `${duration(left)} left`, left < CERTIFICATE_NOTICE_SECONDS && "warn")
    : figure("Certificate", "Expired", "bad");
}

/**
 * @param {Status} status
 * @param {number} stale How many sources are.
 * @returns {[Tone, string]}
 */
function verdict({ state, peers, problem_details: problems }, stale) {
  if (state === "catching-up" || state === "superseded") {
    return ["bad", `Not answering: ${state.replace("-", " ")}`];
  }
  const troubles = [
    state === "draining" && "Shutting down",
    peers.down > 0 && `${counted(peers.down, "peer")} down`,
    stale > 0 && `${counted(stale, "source")} stale`,
  ].filter(Boolean);
  if (troubles.length > 0) {
    return [peers.down > 0 ? "bad" : "warn", troubles.join(", ")];
  }
  if (problems.length > 0) {
    const failsCalls = [
      "server-failing",
      "source-without-url",
      "records-withheld",
      "records-revoked",
    ];
    const callsFail = problems.some(({ kind }) => failsCalls.includes(kind));
    return [callsFail ? "bad" : "warn", counted(problems.length, "problem")];
  }
  return peers.unknown > 0
    ? ["plain", `${counted(peers.unknown, "peer")} not heard from`]
    : ["good", "All is well"];
}

/**
 * @param {Status} status
 * @param {Topology} topology
 */
export function showStatus(status, { sources }) {
  const stale = sources.filter((source) => source.stale).length;
  const role = status.replica ? `${status.role} replica` : status.role;
  const now = new Date(nodeTime(status)).toISOString();
  document.body.classList.remove("outdated");
  fill(byId("node-name"), status.name);
  fill(byId("node-role"), `Waymark ${status.version} · ${role}`);
  fill(byId("updated"), `As of ${instant(now)}`);
  fill(
    byId("figures"),
    peersFigure(status),
    stale > 0
      ? figure("Sources", `${count(stale)} of ${count(sources.length)} stale`, "warn")
      : figure("Sources", count(sources.length)),
    figure("Records", count(status.mappings + status.regions)),
    figure("Queries", count(status.queries)),
    figure("Uptime", duration(status.uptime_seconds)),
    certificateFigure(status),
  );
  const problems = status.problem_details.map(describeProblem);
  showHealth(...verdict(status, stale), problems);
}

/**
 * @param {string} summary
 * @param {string} cause Why the status is not to be had.
 */
export function showNoStatus(summary, cause) {
  const hasData = byId("figures").hasChildNodes();
  document.body.classList.add("outdated");
  if (!hasData) {
    fill(byId("node-role"), "Not connected");
  }
  showHealth("bad", summary, [hasData ? `${cause}. What this page shows is out of date.` : cause]);
}
