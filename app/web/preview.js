// Solves the draft as it changes. One job is under way at a time, and each is deleted after use.

import { showDetails } from "./answer.js";
import { request } from "./api.js";
import { byId, say } from "./dom.js";
import { draft } from "./draft.js";
import { inTheFormsWords, ownFaults } from "./faults.js";
import { markIfOutdated, shownSpec, showPreview } from "./job.js";
import { fieldsArrived } from "./player.js";

const QUICK_SECONDS = 3;
const WAIT_SECONDS = 30;
const MOST_SNAPSHOTS = 40;
let isQuick = false;
let isWanted = false;
let isRunning = false;
let failure = null;
/** Rises whenever an answer that is under way must no longer be shown. */
let era = 0;
/** The job of the preview on show, for as long as its fields may yet be fetched. */
let stillNeeded = null;

/** Takes the server's verdict, or none, and says whether the draft can be followed live. */
export function judgePreviews(accepted) {
  if (accepted) {
    const { spec, estimate } = accepted;
    const isSmall = estimate.seconds < QUICK_SECONDS && (spec.output.times ?? []).length <= MOST_SNAPSHOTS;
    isQuick = isSmall && !spec.fit;
  }
  if (accepted || byId("form").dataset.state === "refused") setLive(Boolean(accepted) && isQuick);
  return isQuick;
}

export function stopPreviews() {
  era += 1;
  isWanted = isQuick = false;
  setLive(false);
}

function setLive(isLive) {
  byId("job").dataset.live = isLive;
  markIfOutdated();
}

export async function preview() {
  isWanted = isQuick;
  if (isRunning) return;
  isRunning = true;
  while (isWanted) {
    isWanted = false;
    if (shownSpec() && draft.equals(shownSpec())) forgetFailure();
    else if (isQuick && !ownFaults().length) await solveOnce();
    if (isWanted) continue;
    showDetails();
    discard(stillNeeded);
    stillNeeded = null;
  }
  isRunning = false;
}

async function solveOnce() {
  const [began, body] = [era, JSON.stringify(draft.spec)];
  let job;
  try {
    const path = `/v1/jobs?transient=true&spec=false&wait=${WAIT_SECONDS}`;
    job = await request(path, { method: "POST", body });
    if (job.status !== "succeeded") throw new Error(job.error ?? "No answer came in time. Press Run.");
    const result = await request(job.links.result);
    if (began !== era) return;
    [stillNeeded, job] = [job, stillNeeded];
    await showPreview(stillNeeded, JSON.parse(body), result);
  } catch (error) {
    // A refusal shows at its field.
    if (began !== era || error.faults?.length) return;
    setLive(false);
    say(byId("no-job"), "");
    failure = inTheFormsWords(error.message);
    say(byId("job-fault"), failure);
  } finally {
    discard(job);
  }
}

/** A kept job's own failure stays. */
function forgetFailure() {
  if (byId("job-fault").textContent === failure) say(byId("job-fault"), "");
}

async function discard(job) {
  await fieldsArrived();
  // The server would forget it within a minute anyway.
  if (job) request(job.links.self, { method: "DELETE" }).catch(() => {});
}
