// Has the server check the draft, and read the data file, as they are edited.

import { ownFaults } from "../form/faults.js";
import { change, state, watch } from "../state/state.js";
import { failureOf, pause, post } from "./api.js";

const TYPING_PAUSE_MILLISECONDS = 250;

watch(
  () => [state.draft],
  async (signal) => {
    const { draft } = state;
    if (draft.isAwaited) return;
    await pause(TYPING_PAUSE_MILLISECONDS, signal);
    change({ verdict: { draft, ...(await check(draft, signal)) } });
  },
);

async function check(draft, signal) {
  if (ownFaults().length) return { faults: ownFaults() };
  try {
    return { accepted: await post("/v1/validate", draft.spec, { signal, waiter: "check" }) };
  } catch (error) {
    return failureOf(error).faults.length ? { faults: error.faults } : { failure: error.message };
  }
}

watch(
  () => [state.file],
  async (signal) => {
    if (!state.file?.spec) return;
    await pause(TYPING_PAUSE_MILLISECONDS, signal);
    change({ reading: await readFile(state.file, { signal, waiter: "reading" }) });
  },
);

/** After a refusal the file's table and lists stay, to mend it with, but not its readings. */
export async function readFile(file, options) {
  const before = state.reading?.file.lineage === file.lineage ? state.reading.found : null;
  const refused = (faults) => ({ file, faults, found: before && { ...before, curves: [], warnings: [], spec: null } });
  const unread = Object.entries(file.unreadable).map(([field, { message }]) => ({ field, message }));
  if (unread.length) return refused(unread);
  try {
    const found = await post("/v1/tracer-test", file.spec, options);
    return { file, found, faults: found.faults };
  } catch (error) {
    return refused(failureOf(error).faults.length ? error.faults : [{ field: "", message: error.message }]);
  }
}
