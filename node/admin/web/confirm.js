/** @file Says what an action will do, and does it only once the operator agrees. */
/** @import { Content } from "./dom.js" */

import { ApiError, causeOf } from "./api.js";
import { byId, fill, notice } from "./dom.js";

const dialog = byId("confirm-dialog", HTMLDialogElement);
const agree = byId("confirm-agree", HTMLButtonElement);
const cancel = byId("confirm-cancel", HTMLButtonElement);

/**
 * @typedef {object} Action
 * @property {string} title
 * @property {string} verb For the button.
 * @property {() => Promise<Content[]>} foresee What will happen. If it fails, nothing is offered.
 * @property {() => Promise<string>} perform Returns what has happened.
 * @property {HTMLElement} report Where that is then said.
 */

/** @type {Action | null} */
let pending = null;
let isPerforming = false;

/** @param {Action} action */
export async function confirmAction(action) {
  pending = action;
  agree.disabled = true;
  fill(action.report);
  fill(agree, action.verb);
  fill(byId("confirm-title"), action.title);
  fill(byId("confirm-trouble"));
  fill(byId("confirm-text"), notice("plain", "Working out what would change…"));
  dialog.showModal();
  cancel.focus(); // so that a stray Enter changes nothing
  try {
    const text = await action.foresee();
    if (pending === action) {
      fill(byId("confirm-text"), ...text);
      agree.disabled = false;
    }
  } catch (error) {
    if (pending === action) {
      fill(byId("confirm-text"));
      fill(byId("confirm-trouble"), notice("bad", `This cannot be done: ${causeOf(error)}.`));
    }
  }
}

/** @param {Action} action */
async function perform({ perform: act, report }) {
  isPerforming = agree.disabled = cancel.disabled = true;
  try {
    fill(report, notice("good", await act()));
    dialog.close();
    report.focus();
  } catch (error) {
    const wasRefused = error instanceof ApiError && error.status >= 400 && error.status < 500;
    const trouble = wasRefused
      ? `Nothing was changed: ${causeOf(error)}.`
      : `It may not have been done: ${causeOf(error)}. The history will tell.`;
    // A browser lets a second Escape close the dialog all the same.
    fill(dialog.open ? byId("confirm-trouble") : report, notice("bad", trouble));
  } finally {
    isPerforming = cancel.disabled = false;
    if (dialog.open) {
      cancel.focus();
    }
  }
}

agree.addEventListener("click", () => pending && perform(pending));
cancel.addEventListener("click", () => dialog.close());
dialog.addEventListener("cancel", (event) => isPerforming && event.preventDefault());
