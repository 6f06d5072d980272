// Makes a job of the draft, or of the data file.

import { byId } from "../base/dom.js";
import { isSame, token } from "../base/json.js";
import { focusFirstFault, ownFaults } from "../form/faults.js";
import { draft, newDraft } from "../state/draft.js";
import { goTo, problemOf } from "../state/places.js";
import { change, drawNow, state, watch } from "../state/state.js";
import { failureOf, post } from "./api.js";
import { readFile } from "./checking.js";

export function runDraft() {
  if (!ownFaults().length) return submit("draft");
  change({ verdict: { draft: state.draft, faults: ownFaults() } });
  showFault("form");
}

export const fitFile = () => submit("file");

/** `part` is the name of what is submitted in the state. A second click changes nothing. */
function submit(part) {
  const { submission } = state;
  const isUnderWay = submission?.part === part && !submission.failure && isSame(submission.subject.spec, state[part].spec);
  if (isUnderWay) return;
  change({ submission: { attempt: token(), part, subject: state[part] } });
}

watch(
  () => [state.submission?.attempt],
  async (signal) => {
    const { submission } = state;
    if (!submission) return;
    const options = { signal, waiter: "submission" };
    try {
      await (submission.part === "file" ? submitFile : submitDraft)(submission.subject, options);
    } catch (error) {
      change({ submission: { ...submission, failure: failureOf(error).message } });
    }
  },
);

async function submitDraft(submitted, options) {
  try {
    const { job, opened } = await makeJob(submitted.spec, options);
    show(job, problemOf(state.draft, { job, opened, file: state.file }));
  } catch (error) {
    if (!failureOf(error).faults.length) throw error;
    change({ submission: null, verdict: { draft: submitted, faults: error.faults } });
    showFault("form");
  }
}

async function submitFile(file, options) {
  const reading = await readFile(file, options);
  if (file === state.file) change({ reading });
  if (reading.faults.length) {
    change({ submission: null });
    return showFault("data");
  }
  const fit = newDraft(reading.found.spec);
  const { job, opened } = await makeJob(fit.spec, options);
  show(job, problemOf(fit, { job, opened: { ...opened, test: file.spec }, file: state.file }));
}

/**
 * A request that is sent again keeps its key, and so does the spec of the job on show. The server
 * then returns the job that it has, however slowly two clicks follow each other.
 */
async function makeJob(spec, options) {
  const { opened, job: shown, submission } = state;
  const isOnShow = isSame(opened?.spec, spec) && !["failed", "cancelled"].includes(shown?.status);
  const key = (isOnShow && opened.key) || submission.attempt;
  const job = await post("/v1/jobs", spec, { ...options, headers: { "Idempotency-Key": key } });
  return { job, opened: { id: job.id, spec, key } };
}

function show(job, changes) {
  const isOnShow = job.id === state.opened?.id && draft.equals(state.opened.spec);
  if (isOnShow) change({ submission: null, opened: { ...state.opened, test: changes.opened.test ?? state.opened.test } });
  else goTo(changes);
  drawNow();
  byId("job").scrollIntoView();
}

function showFault(id) {
  drawNow();
  focusFirstFault(byId(id));
}
