// Submits the draft.

import { request } from "./api.js";
import { checkDraft, showRefusal } from "./check.js";
import { byId } from "./dom.js";
import { draft } from "./draft.js";
import { focusFirstFault, ownFaults } from "./faults.js";

/** A request whose reply was lost may have made a job. Its key finds that job again. */
let unanswered = null;
let isSending = false;

/** The job and the spec that it was given, or nothing if it was refused. */
export async function submitDraft() {
  if (isSending) return;
  const faults = ownFaults();
  if (faults.length) return refuse({ faults });
  const body = JSON.stringify(draft.spec);
  const spec = JSON.parse(body);
  if (unanswered?.body !== body) unanswered = { body, key: randomKey() };
  setSending(true);
  try {
    const headers = { "Idempotency-Key": unanswered.key };
    const job = await request("/v1/jobs", { method: "POST", body, headers });
    unanswered = null;
    if (byId("form").dataset.state === "refused") checkDraft();
    return { job, spec };
  } catch (error) {
    if (!error.faults.length) refuse({ faults: [], message: `${error.message} Press Run again.` });
    else if (draft.equals(spec)) refuse(error);
  } finally {
    setSending(false);
  }
}

function refuse(refusal) {
  showRefusal(refusal);
  focusFirstFault();
}

// Not `disabled`, which would take the keyboard's focus away.
function setSending(value) {
  isSending = value;
  byId("run").setAttribute("aria-disabled", value);
}

// `crypto.randomUUID` is missing on plain HTTP.
const randomKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
