// Asks whether the server, its store and its workers are there.

import { change, state } from "../state/state.js";
import { pause, request } from "./api.js";

const EVERY_MILLISECONDS = 2000;
const PATIENCE_MILLISECONDS = 20_000;

export async function watchHealth() {
  for (;;) {
    const trouble = document.hidden ? state.trouble : await currentTrouble();
    if (trouble !== state.trouble) change({ trouble });
    await pause(EVERY_MILLISECONDS);
  }
}

async function currentTrouble() {
  try {
    await request("/readyz", { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) });
    return "";
  } catch (error) {
    return error.name === "TimeoutError" ? "The server is slow to answer." : error.message;
  }
}
