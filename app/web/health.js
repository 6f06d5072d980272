// The banner that says when the server, its store or its workers are away.

import { pause, request } from "./api.js";
import { byId, say } from "./dom.js";

const EVERY_MILLISECONDS = 2000;
const PATIENCE_MILLISECONDS = 20_000;

export async function watchHealth() {
  const banner = byId("outage");
  for (;;) {
    if (!document.hidden) {
      const trouble = await currentTrouble();
      banner.hidden = !trouble;
      say(banner, trouble && `${trouble} This page keeps trying, and keeps your form.`);
    }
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
