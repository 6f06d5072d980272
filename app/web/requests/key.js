// The API key: asked for when the server wants one, and kept for the life of the tab.

import { byId } from "../base/dom.js";

const STORED_AS = "tfmid-api-key";
const dialog = byId("key-prompt");
let key = remembered();
let prompt = null;

export const currentKey = () => key;

/** Resolves once there is another key to try than the one that was `refused`. */
export async function askForKey(refused) {
  if (key !== refused) return;
  prompt ??= new Promise((resolve) => {
    byId("key-fault").textContent = refused ? "The API key is wrong." : "";
    dialog.showModal();
    dialog.onsubmit = (event) => {
      event.preventDefault();
      const typed = byId("key").value.trim();
      if (!/^[ -~\xa1-\xff]+$/.test(typed)) {
        byId("key-fault").textContent = "That cannot be a key. Look for stray characters.";
        return;
      }
      byId("key").value = "";
      remember(typed);
      prompt = null;
      dialog.close();
      resolve();
    };
  });
  await prompt;
}

// A browser that blocks storage throws. The key then lasts until the page is reloaded.
function remembered() {
  try {
    return sessionStorage.getItem(STORED_AS) ?? "";
  } catch {
    return "";
  }
}

function remember(value) {
  key = value;
  byId("forget-key").hidden = !key;
  try {
    sessionStorage.setItem(STORED_AS, key);
  } catch {}
}

// Nothing works without the key, so Escape must not leave a dead page.
dialog.addEventListener("close", () => prompt && !dialog.open && dialog.showModal());
byId("forget-key").hidden = !key;
byId("forget-key").addEventListener("click", () => {
  remember("");
  location.reload();
});
