// Keeps one page of the server's jobs current.

import { change, state, watch } from "../state/state.js";
import { failureOf, patiently, pause } from "./api.js";

const PAGE = 10;
const TYPING_PAUSE_MILLISECONDS = 200;
const REFRESH_MILLISECONDS = 3000;

watch(
  () => [state.search, state.job?.id, state.job?.status],
  async (signal) => {
    const { search } = state;
    if (search.words !== (state.listing?.search.words ?? "")) await pause(TYPING_PAUSE_MILLISECONDS, signal);
    for (;;) {
      if (!document.hidden || state.listing?.search !== search) change({ listing: { search, ...(await pageOf(search, signal)) } });
      await pause(REFRESH_MILLISECONDS, signal);
    }
  },
);

async function pageOf({ words, kind, status, cursors }, signal) {
  const filters = Object.entries({ search: words.trim(), kind, status, cursor: cursors.at(-1) }).filter(([, value]) => value);
  try {
    return await patiently(`/v1/jobs?${new URLSearchParams([["limit", PAGE], ["spec", false], ...filters])}`, { signal });
  } catch (error) {
    return { jobs: [], next: null, failure: failureOf(error).message };
  }
}
