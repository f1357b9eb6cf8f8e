/** @file The admin token: asking for it, and keeping it for as long as the tab is open. */

import { byId } from "./dom.js";

const KEY = "waymark-token";

const dialog = byId("token-dialog", HTMLDialogElement);
const input = byId("token", HTMLInputElement);

byId("token-cancel").addEventListener("click", () => dialog.close());
byId("token-form").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem(KEY, input.value.trim());
  dialog.close("given");
});

export const storedToken = () => sessionStorage.getItem(KEY);

/**
 * For after a 401, so any token held is a wrong one.
 * @returns {Promise<boolean>} Whether the user gave one.
 */
export function askForToken() {
  if (!dialog.open) {
    byId("token-refused").hidden = storedToken() === null;
    sessionStorage.removeItem(KEY);
    dialog.returnValue = "";
    dialog.showModal();
  }
  return new Promise((resolve) => {
    const closed = () => {
      input.value = "";
      resolve(dialog.returnValue === "given");
    };
    dialog.addEventListener("close", closed, { once: true });
  });
}
