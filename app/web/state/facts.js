// What follows from the state, and more than one view or request needs to know.

import { draft, tracerTest } from "./draft.js";
import { isExploring } from "./exploring.js";
import { state } from "./state.js";

const QUICK_SECONDS = 3;
const MOST_SNAPSHOTS = 40;

/** The check of the draft as it is now, if that has come. */
export const currentVerdict = () => (state.verdict?.draft === state.draft ? state.verdict : null);

/** The latest check of this problem, which may be of the draft before the last edit. */
export const latestVerdict = () => (state.verdict?.draft.lineage === state.draft.lineage ? state.verdict : null);

/** Whether the draft is solved as it changes. */
export function isLive() {
  const { accepted } = latestVerdict() ?? {};
  const isTheJobs = state.opened && (state.draft.isAwaited || draft.equals(state.opened.spec));
  if (!accepted?.estimate || !draft.isReadable || isTheJobs) return false;
  if (draft.has("fit")) return isExploring();
  return accepted.estimate.seconds < QUICK_SECONDS && (accepted.spec.output.times ?? []).length <= MOST_SNAPSHOTS;
}

export const previewFailure = () => (state.preview?.draft === state.draft && state.preview.failure) || null;

/** The spec of the job or the answer on show. */
export const shownSpec = () => state.opened?.spec ?? state.answer?.spec;

export const hasFormChanged = () => Boolean(shownSpec()) && !draft.equals(shownSpec());

/** Whether the job on show was made from a data file that is now described otherwise. */
export const hasFileChanged = () => Boolean(state.opened?.test && state.file?.spec) && !tracerTest.equals(state.opened.test);
