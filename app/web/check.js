// Has the server check the draft as it is typed, and shows the verdict beside the Run button.

import { latestOnly, patiently, pause } from "./api.js";
import { byId, el, fill, say, warningNote } from "./dom.js";
import { draft } from "./draft.js";
import { inTheFormsWords, ownFaults, showFaults } from "./faults.js";
import { forecastOf, isAdaptive } from "./method.js";
import { bytes, counted, duration } from "./numbers.js";

const TYPING_PAUSE_MILLISECONDS = 250;
const nextSignal = latestOnly();

/** Resolves to the server's verdict, if the draft is accepted and has not changed meanwhile. */
export async function checkDraft() {
  const signal = nextSignal();
  showVerdict("checking", "Checking…");
  await pause(TYPING_PAUSE_MILLISECONDS);
  if (signal.aborted) return;
  const faults = ownFaults();
  if (faults.length) return showRefusal({ faults });
  try {
    const body = JSON.stringify(draft.spec);
    const accepted = await patiently("/v1/validate", { method: "POST", body, signal });
    showAccepted(accepted);
    return accepted;
  } catch (error) {
    if (!signal.aborted) showRefusal(error);
  }
}

/** Shows the `faults` of the draft, or else the `message` of a request that failed. */
export function showRefusal({ faults, message }) {
  nextSignal();
  const homeless = showFaults(faults).map((fault) => `${fault.field}: ${fault.message}`);
  fill(byId("forecast"), homeless.map((text) => el("p", { class: "fault" }, text)));
  showVerdict("refused", faults.length ? `${counted(faults.length, "fault")} to mend` : message);
}

function showAccepted(accepted) {
  const { spec, method, warnings, estimate } = accepted;
  showFaults([]);
  fill(byId("forecast"), warnings.map((each) => warningNote({ ...each, message: inTheFormsWords(each.message) })));
  const time = estimate.seconds < 1 ? "Under 1\u00a0s" : `About ${duration(estimate.seconds)}`;
  const cost = `${time}, in ${bytes(estimate.memory_bytes)}`;
  const refines = spec.tolerance && !isAdaptive(spec, method);
  const extent = refines ? ", for the first round of refinement" : "";
  const doubts = warnings.length ? `, with ${counted(warnings.length, "warning")}` : "";
  showVerdict("accepted", `Ready${doubts}. ${cost}${extent}. ${forecastOf(accepted)}`.trim());
}

function showVerdict(state, text) {
  byId("form").dataset.state = state;
  say(byId("verdict"), text);
}
