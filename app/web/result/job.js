// Above the answer: the job and its progress, why the page waits, and whether all that still holds.

import { byId, say } from "../base/dom.js";
import { moment } from "../base/numbers.js";
import { inTheFormsWords } from "../form/faults.js";
import { cancel } from "../requests/following.js";
import { draft, newDraft } from "../state/draft.js";
import { currentVerdict, hasFileChanged, hasFormChanged, isLive, latestVerdict, previewFailure, shownSpec } from "../state/facts.js";
import { goTo } from "../state/places.js";
import { change, editable, state, watch } from "../state/state.js";

export const nameOf = (job) => job.name || "Unnamed job";
export const percentOf = (job) => `${Math.floor(100 * job.progress)}%`;

watch(
  () => [state.job, state.waits.job],
  () => {
    const { job } = state;
    byId("job-head").hidden = !job;
    document.title = job ? `${job.finished ? "" : `${percentOf(job)} `}${nameOf(job)} · tfmid` : "tfmid";
    if (!job) return;
    if (job.finished && document.activeElement === byId("cancel")) byId("job").focus();
    byId("job-progress").hidden = Boolean(job.finished);
    byId("job-progress").querySelector("progress").value = job.progress;
    say(byId("percent"), percentOf(job));
    say(byId("job-name"), nameOf(job));
    say(byId("job-status"), state.waits.job ? `No news of it. ${state.waits.job}` : statusText(job));
  },
);

function statusText({ status, waiting, attempts, finished, expires }) {
  if (status === "queued") return `Queued. ${waiting?.message ?? ""}`.trim();
  if (status === "running") return `Running${attempts > 1 ? `, attempt ${attempts}` : ""}. ${waiting?.message ?? ""}`.trim();
  const ending = { succeeded: "Solved", failed: "Failed", cancelled: "Cancelled" }[status];
  return `${ending} ${moment(finished)}.${expires ? ` Kept until ${moment(expires)}.` : ""}`;
}

// These few lines depend on nearly all of the state.
watch(
  () => Object.values(state),
  () => {
    // An answer that is about to be replaced needs no notice, which would move the sliders.
    const isFollowed = hasFormChanged() && isLive() && !previewFailure();
    const isOutdated = (hasFormChanged() && !isFollowed) || hasFileChanged();
    byId("outdated").hidden = !isOutdated;
    say(byId("what-changed"), hasFileChanged() ? "The data file, or what is said of it, has changed." : "The form has changed.");
    byId("job").classList.toggle("outdated", isOutdated);
    byId("job").setAttribute("aria-busy", isFollowed);
    const earlier = state.answer && "The plot is of the earlier values.";
    say(byId("waiting"), isFollowed && reasonToWait() && [reasonToWait(), earlier].filter(Boolean).join(" "));
    say(byId("no-job"), !state.answer && !state.job && placeholder());
    // A job and its preview may fail for the same reason, which is said once.
    say(byId("job-fault"), [...new Set(faults().filter(Boolean))].map(inTheFormsWords).join("\n"));
  },
);

const reasonToWait = () => state.waits.preview ?? state.waits.check ?? state.preview?.waiting;

function placeholder() {
  if (state.opened) return state.jobFault ? "" : (state.waits.job ?? "Opening the job…");
  const verdict = latestVerdict();
  if (previewFailure() || verdict?.failure || (state.draft.isAwaited && state.notice)) return "";
  if (verdict?.faults) return "Mend the form to see its answer.";
  if (!verdict || isLive()) return reasonToWait() ?? "Solving…";
  return draft.has("fit") ? "Press Run to fit it." : "This one takes a while. Press Run to solve it.";
}

const faults = () => [
  state.notice?.draft === state.draft && state.notice.text,
  state.job?.status === "failed" && state.job.error,
  state.jobFault,
  // A refusal shows at its field.
  !currentVerdict()?.faults && previewFailure(),
];

byId("restore").addEventListener("click", () => {
  const restored = hasFormChanged() && newDraft(shownSpec(), { lineage: state.draft.lineage, readings: state.draft.readings });
  goTo({ ...(restored && { draft: restored }), ...(hasFileChanged() && { file: editable(state.opened.test) }) });
  byId("job").focus({ preventScroll: true });
});

byId("cancel").addEventListener("click", async () => {
  const { job } = state;
  const jobFault = await cancel(job);
  if (state.job?.id === job.id && !state.job.finished) change({ jobFault });
});
