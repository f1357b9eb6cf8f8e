/**
 * @file Keeps the token for as long as the tab is open.
 *
 * It is in no cookie, so the browser never sends it by itself, whichever site asks.
 */

const KEY = "waymark-token";
const ENDED_KEY = "waymark-token-ended";

export const storedToken = () => sessionStorage.getItem(KEY);

/** @param {string} token */
export const storeToken = (token) => sessionStorage.setItem(KEY, token);

/**
 * Loads the page anew without the token, so that nothing stays of what it showed.
 * @param {{wasRevoked: boolean}} cause
 */
export function forgetToken({ wasRevoked }) {
  sessionStorage.removeItem(KEY);
  if (wasRevoked) {
    sessionStorage.setItem(ENDED_KEY, "true");
  }
  location.reload();
}

/** Whether the page was loaded anew for that. It says so once. */
export function tokenWasRevoked() {
  const was = sessionStorage.getItem(ENDED_KEY) !== null;
  sessionStorage.removeItem(ENDED_KEY);
  return was;
}
