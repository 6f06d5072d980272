// The job on show: its progress, its result, and whether the form still describes it.

import { showAnswer } from "./answer.js";
import { latestOnly, patiently, request } from "./api.js";
import { byId, say } from "./dom.js";
import { draft } from "./draft.js";
import { moment } from "./numbers.js";
import { showRecent } from "./recent.js";

const POLL_SECONDS = 0.4;
const nextSignal = latestOnly();
/** The job, and the spec as the form had it for that job. */
let shown = null;

export const shownSpec = () => shown?.spec;

function clearHead(notice) {
  say(byId("no-job"), notice);
  say(byId("job-fault"), "");
  byId("job-head").hidden = true;
  document.title = "tfmid";
}

/** Empties the pane. Returns a signal that lasts until it is emptied again. */
export function closeJob(notice = "") {
  shown = null;
  clearHead(notice);
  showAnswer(null);
  markIfOutdated();
  return nextSignal();
}

/** Follows `job` to its end, and shows its result. */
export async function showJob(job, spec) {
  const signal = closeJob();
  shown = { job, spec };
  markIfOutdated();
  try {
    showStatus(job);
    while (!job.finished) {
      job = await patiently(`${job.links.self}?wait=${POLL_SECONDS}&spec=false`, { signal });
      showStatus(job);
    }
    if (job.status !== "succeeded") return;
    showAnswer({ job, spec, signal, result: await patiently(job.links.result, { signal }) });
  } catch (error) {
    if (signal.aborted) return;
    byId("job-progress").hidden = true;
    say(byId("job-status"), "");
    say(byId("job-fault"), error.message);
  }
}

export function showPreview(job, spec, result) {
  shown = { job, spec };
  clearHead("");
  markIfOutdated();
  return showAnswer({ job, spec, result, signal: nextSignal() });
}

export function markIfOutdated() {
  const isOutdated = shown !== null && !draft.equals(shown.spec);
  // A preview that is about to be replaced needs no notice, which would move the sliders.
  const isFollowed = isOutdated && shown.job.transient && byId("job").dataset.live === "true";
  byId("outdated").hidden = !isOutdated || isFollowed;
  byId("job").classList.toggle("outdated", isOutdated && !isFollowed);
  byId("job").setAttribute("aria-busy", isFollowed);
}

function showStatus(job) {
  if (job.status !== shown.status) showRecent();
  shown.status = job.status;
  const name = job.name || "Unnamed job";
  const percent = `${Math.floor(100 * job.progress)}%`;
  if (job.finished && document.activeElement === byId("cancel")) byId("job").focus();
  byId("job-head").hidden = false;
  byId("job-progress").hidden = Boolean(job.finished);
  byId("job-progress").querySelector("progress").value = job.progress;
  say(byId("percent"), percent);
  say(byId("job-name"), name);
  say(byId("job-status"), statusText(job));
  if (job.finished) say(byId("job-fault"), job.status === "failed" ? job.error : "");
  document.title = `${job.finished ? "" : `${percent} `}${name} · tfmid`;
}

function statusText({ status, attempts, finished, expires }) {
  if (status === "queued") return "Queued: waiting for a worker.";
  if (status === "running") return attempts > 1 ? `Running, attempt ${attempts}.` : "Running.";
  const ending = { succeeded: "Solved", failed: "Failed", cancelled: "Cancelled" }[status];
  return `${ending} ${moment(finished)}.${expires ? ` Kept until ${moment(expires)}.` : ""}`;
}

byId("cancel").addEventListener("click", async () => {
  const asked = shown;
  try {
    await request(`${asked.job.links.cancel}?spec=false`, { method: "POST" });
  } catch (error) {
    if (shown === asked) say(byId("job-fault"), `It was not cancelled. ${error.message}`);
  }
});
