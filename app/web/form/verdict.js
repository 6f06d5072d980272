// The faults of the draft at their controls, and beside Run what it would do.

import { byId, el, fill, say, warningNote } from "../base/dom.js";
import { forecastOf, isAdaptive } from "../base/method.js";
import { bytes, counted, duration } from "../base/numbers.js";
import { currentVerdict, latestVerdict } from "../state/facts.js";
import { state, watch } from "../state/state.js";
import { inTheFormsWords, showFaults, worded } from "./faults.js";

// Those of the draft before the last edit stay, faded: removing them would make the form jump.
watch(
  () => [state.verdict, state.draft],
  () => {
    const { faults = [], accepted } = latestVerdict() ?? {};
    const homeless = showFaults(faults, Boolean(currentVerdict()));
    fill(
      byId("forecast"),
      homeless.map(({ field, message }) => el("p", { class: "fault" }, inTheFormsWords(`${field}: ${message}`))),
      accepted?.warnings.map(worded).map(warningNote),
    );
  },
);

watch(
  () => [state.verdict, state.draft, state.submission, state.waits],
  () => {
    const submission = state.submission?.part === "draft" ? state.submission : null;
    const [kind, text] = summary(submission);
    byId("form").dataset.state = kind;
    say(byId("verdict"), text);
    // Not `disabled`, which would take the keyboard's focus away.
    byId("run").setAttribute("aria-disabled", submission?.subject === state.draft && !submission.failure);
  },
);

function summary(submission) {
  if (submission && !submission.failure && state.waits.submission) return ["waiting", `Not sent yet. ${state.waits.submission}`];
  if (submission?.failure && submission.subject === state.draft) return ["refused", `It did not run. ${submission.failure}`];
  const { faults, failure, accepted } = currentVerdict() ?? {};
  if (faults) return ["refused", `${counted(faults.length, "fault")} to mend`];
  if (failure) return ["refused", failure];
  if (accepted) return ["accepted", forecast(accepted)];
  return ["checking", state.waits.check ? `Not checked yet. ${state.waits.check}` : "Checking…"];
}

function forecast(accepted) {
  const { spec, method, warnings, estimate } = accepted;
  if (!estimate) return "Too long to check here. Press Run, and a worker checks the rest.";
  const time = estimate.seconds < 1 ? "Under 1\u00a0s" : `About ${duration(estimate.seconds)}`;
  const cost = `${time}, in ${bytes(estimate.memory_bytes)}`;
  const refines = spec.tolerance && !isAdaptive(spec, method);
  const extent = refines ? ", for the first round of refinement" : "";
  const doubts = warnings.length ? `, with ${counted(warnings.length, "warning")}` : "";
  return `Ready${doubts}. ${cost}${extent}. ${forecastOf(accepted)}`.trim();
}
