// The browser's history. Each of its entries holds the work that was on the page, so Back and a
// reload restore it, and whatever replaces the user's work first makes a new entry.

import { token } from "../base/json.js";
import { newDraft } from "./draft.js";
import { addressOf, draftInAddress, linkTo } from "./link.js";
import { change, OUTCOME, state, VIEW, watch, WORK } from "./state.js";

const FIRST_EXAMPLE = "column";
const STORED_AS = "tfmid-work";
// Browsers limit how often an entry may change.
const SETTLE_MILLISECONDS = 400;
/** The id of the entry on show; null until it has been opened. */
let place = null;
/** By entry: its work when it was left, which may be newer than what the entry itself holds. */
const lastSeen = new Map();
// Taken at once, so that it cannot be mistaken for the work of a later page.
const justUnloaded = storedAtUnload();

const partsOf = (source, kind) => Object.fromEntries(Object.keys(kind).map((key) => [key, source[key] ?? kind[key]]));
const entry = (changes) => ({ place, ...partsOf(state, VIEW), ...partsOf(state, WORK), ...changes });

/** Makes `changes` in a new entry. The one that is left keeps its work, but for `leaving`. */
export function goTo(changes, leaving) {
  if (place) {
    lastSeen.set(place, entry(leaving));
    write("replaceState", entry(leaving));
  }
  place = token();
  change(changes);
  write("pushState", entry(), state.opened ? addressOf(state.opened) : "/");
}

/** The changes that put another problem on the page. */
export const problemOf = (draft, more) => ({ ...OUTCOME, opened: null, file: null, draft, ...more });

/** The arrow keys pick every example on their way, and one Back must undo them all. */
export function pickExample(example) {
  const { draft, opened, file } = state;
  const isPassing = draft.picked === draft.spec && draft.editedBy === null && !opened && !file;
  const picked = newDraft(example.spec, { example: example.name });
  (isPassing ? change : goTo)(problemOf({ ...picked, picked: picked.spec }));
}

/** Until the job's spec has come, the form keeps what it has, and takes no edits. */
export function openJob(id) {
  goTo(problemOf({ ...state.draft, isAwaited: true }, { opened: { id } }));
}

/** For an address that leads nowhere. The draft stays, so that there is a form to work with. */
export function giveUpAddress(reason) {
  const draft = { ...state.draft, isAwaited: false };
  const example = state.examples.find(({ spec }) => spec === draft.spec);
  const instead = example ? ` The example “${example.name}” is shown instead.` : " The form is as you left it.";
  change({ ...OUTCOME, opened: null, draft, notice: { draft, text: reason + instead } });
}

/** Opens what this tab held at this entry, or else what the address holds. */
export async function openAddress() {
  const isFirst = place === null;
  if (place) lastSeen.set(place, entry());
  const unloaded = isFirst ? justUnloaded : null;
  const opening = (place = unloaded?.place ?? history.state?.place ?? token());
  const kept = unloaded ?? lastSeen.get(place) ?? (history.state?.draft && history.state);
  // An entry that was left before anything had loaded holds no work.
  if (kept && (kept.opened || !kept.draft.isAwaited)) {
    const unedited = (part) => part && { ...part, editedBy: null };
    const work = { ...partsOf(kept, WORK), draft: unedited(kept.draft), file: unedited(kept.file) };
    return change({ ...OUTCOME, ...work, ...(isFirst && partsOf(kept, VIEW)) });
  }
  const { spec } = state.examples.find(({ name }) => name === FIRST_EXAMPLE);
  const id = new URLSearchParams(location.search).get("job");
  change(problemOf(newDraft(spec, { example: FIRST_EXAMPLE, isAwaited: true }), { opened: id && { id } }));
  if (id) return;
  try {
    const draft = (await draftInAddress()) ?? { ...state.draft, isAwaited: false };
    if (place === opening) change({ draft });
  } catch (error) {
    if (place === opening) giveUpAddress(error.message);
  }
}

function write(method, kept, address) {
  let isUnkept = false;
  try {
    history[method](kept, "", address);
  } catch {
    // Some browsers take no more than 16 MiB.
    history[method]({ place }, "", address);
    isUnkept = true;
  }
  if (isUnkept !== state.isUnkept) change({ isUnkept });
}

/** A reload that began just before the address changed arrives without the entry's own state. */
function storedAtUnload() {
  const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
  try {
    const kept = JSON.parse(sessionStorage.getItem(STORED_AS));
    sessionStorage.removeItem(STORED_AS);
    return isReload || kept.place === history.state?.place ? kept : null;
  } catch {
    return null;
  }
}

watch(
  () => Object.values(entry()),
  (signal) => {
    if (!place || state.draft.isAwaited) return;
    const timer = setTimeout(async () => {
      const address = state.opened ? addressOf(state.opened) : (await linkTo(state.draft)) || "/";
      if (!signal.aborted) write("replaceState", entry(), address);
    }, SETTLE_MILLISECONDS);
    signal.addEventListener("abort", () => clearTimeout(timer));
  },
);

// A reload has taken the entry by now, so the very last edits need another way.
addEventListener("pagehide", () => {
  try {
    if (place && !state.draft.isAwaited) sessionStorage.setItem(STORED_AS, JSON.stringify(entry()));
  } catch {} // Storage may be blocked or full. The entry then has all but the last moment.
});
addEventListener("pageshow", ({ persisted }) => persisted && storedAtUnload());
addEventListener("popstate", () => place && openAddress());
