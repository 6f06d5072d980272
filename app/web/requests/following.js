// Follows the opened job to its end, and fetches its result.

import { asTyped } from "../base/method.js";
import { newDraft } from "../state/draft.js";
import { giveUpAddress } from "../state/places.js";
import { change, state, watch } from "../state/state.js";
import { failureOf, patiently, post } from "./api.js";

const POLL_SECONDS = 0.4;

watch(
  () => [state.opened],
  async (signal) => {
    const { opened } = state;
    if (!opened || state.answer?.job.id === opened.id) return;
    if (!/^\w+$/.test(opened.id)) return giveUpAddress("This address names no job. Copy all of it.");
    try {
      await follow(opened, { signal, waiter: "job" });
    } catch (error) {
      if (failureOf(error).status === 404 || !opened.spec) giveUpAddress(error.message);
      else change({ jobFault: error.message });
    }
  },
);

async function follow(opened, options) {
  let job = state.job?.id === opened.id ? state.job : await patiently(`/v1/jobs/${opened.id}`, options);
  if (!opened.spec) {
    const draft = newDraft(asTyped(job.spec));
    return change({ draft, job, opened: { ...opened, spec: draft.spec } });
  }
  change({ job });
  while (!job.finished) {
    job = { spec: job.spec, ...(await patiently(`${job.links.self}?wait=${POLL_SECONDS}&spec=false`, options)) };
    change({ job });
  }
  change({ jobFault: null });
  if (job.status !== "succeeded") return;
  // A spec that was too long to check at once has its defaults only now.
  if (!job.spec.output?.times) job = await patiently(job.links.self, options);
  const answer = { spec: opened.spec, job, result: await patiently(job.links.result, options) };
  change({ answer, detailed: answer });
}

/** Resolves to why the job was not cancelled, if it was not. */
export async function cancel(job) {
  try {
    await post(`${job.links.cancel}?spec=false`);
  } catch (error) {
    return `It was not cancelled. ${failureOf(error).message}`;
  }
}
