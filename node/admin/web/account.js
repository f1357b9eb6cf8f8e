/** @file Who is signed in, and what the page may therefore offer. The node has the last word. */
/** @import { Me } from "./board-types.js" */
/** @import { Status } from "./types.js" */

import { ApiError, causeOf, isUnauthorised, request } from "./api.js";
import { badge, byId, el, fill } from "./dom.js";
import { forgetToken, storedToken, storeToken, tokenWasRevoked } from "./token.js";

const dialog = byId("token-dialog", HTMLDialogElement);
const input = byId("token", HTMLInputElement);

/** @type {Me | null} */
let me = null;
let isLocked = false;

/** Whether the node shows nothing without a token, and we have none. */
export const needsToken = () => isLocked && storedToken() === null;

export const isAdmin = () => me?.role === "admin";

/** @param {string} dataset */
export const mayChange = (dataset) =>
  isAdmin() || (me?.role === "editor" && me.datasets.includes(dataset));

/**
 * Why an action is not offered; empty if it is.
 * @param {Status} status
 * @param {boolean} isAllowed
 * @param {string} whoMay As in "an admin".
 */
export function obstacle(status, isAllowed, whoMay) {
  if (status.replica) {
    return "This node is a replica. Make changes on its primary.";
  }
  return isAllowed ? "" : `To make a change here, sign in as ${whoMay}.`;
}

/** @param {Me} holder */
function rightsOf({ role, datasets, region }) {
  if (role === "editor") {
    const where = region ? ", within its region" : "";
    return `It may look, and change ${datasets.join(", ")}${where}.`;
  }
  return role === "admin" ? "It may do everything." : "It may look, and change nothing.";
}

function showAccount() {
  const name = me?.name ?? null;
  const button = byId("account");
  button.hidden = false;
  if (me && name !== null) {
    fill(button, el("span.name", name), " ", badge("plain", me.role));
    fill(byId("token-holder"), "You are signed in with ", el("b", name), `. ${rightsOf(me)}`);
  } else {
    fill(button, "Sign in");
  }
  button.classList.toggle("primary", isLocked);
  fill(byId("token-title"), name === null ? "Sign in" : "Your token");
  fill(byId("token-label"), name === null ? "Token" : "Another token");
  byId("token-holder").hidden = byId("sign-out").hidden = name === null;
  byId("token-hint").hidden = name !== null;
  document.body.classList.toggle("locked", isLocked);
}

/** @param {string} trouble */
function showTrouble(trouble) {
  byId("token-refused").hidden = trouble === "";
  fill(byId("token-refused"), trouble);
}

function openDialog(trouble = "") {
  if (!dialog.open) {
    showTrouble(trouble);
    dialog.showModal();
  }
}

/**
 * @param {string | null} token
 * @param {number} [timeoutMs]
 */
async function holderOf(token, timeoutMs) {
  const holder = await request("me", {}, { token, timeoutMs });
  if (token !== null && holder.name === null) {
    throw new ApiError(401, "unknown token"); // on loopback the node may just pass over it
  }
  return holder;
}

/**
 * Asks the node who we are, and fails as a request does.
 * @param {number} timeoutMs
 */
export async function checkAccount(timeoutMs) {
  const token = storedToken();
  const holder = await holderOf(token, timeoutMs).catch((error) => {
    if (isUnauthorised(error) && token === storedToken()) {
      if (token !== null) {
        forgetToken({ wasRevoked: true });
      } else {
        isLocked = true;
        showAccount();
        openDialog();
      }
    }
    throw error;
  });
  if (token === storedToken()) {
    [me, isLocked] = [holder, false];
    showAccount();
  }
}

/** A token that is refused leaves the present one in place. @param {() => void} signedIn */
async function signIn(signedIn) {
  const token = input.value.trim();
  try {
    me = await holderOf(token);
  } catch (error) {
    showTrouble(isUnauthorised(error) ? "The node refused that token." : `${causeOf(error)}.`);
    input.select();
    return;
  }
  storeToken(token);
  isLocked = false;
  showAccount();
  dialog.close();
  signedIn();
}

/** @param {() => void} signedIn */
export function startAccount(signedIn) {
  byId("token-unsafe").hidden = isSecureContext;
  byId("account").addEventListener("click", () => openDialog());
  byId("token-cancel").addEventListener("click", () => dialog.close());
  byId("sign-out").addEventListener("click", () => forgetToken({ wasRevoked: false }));
  byId("token-form").addEventListener("submit", (event) => {
    event.preventDefault();
    signIn(signedIn);
  });
  dialog.addEventListener("close", () => (input.value = ""));
  if (tokenWasRevoked()) {
    showAccount();
    openDialog("The node no longer takes your token, so you are signed out.");
  }
}
