// The draft outlives a reload, and travels in the address.

import { latestOnly, pause } from "./api.js";
import { base64 } from "./data-file.js";
import { byId, say } from "./dom.js";
import { draft } from "./draft.js";
import { shownSpec } from "./job.js";
import { isObject, parseJson } from "./json.js";
import { jobInAddress } from "./recent.js";

const STORED_AS = "tfmid-draft";
const MARK = "#spec=";
// Mail and chat programs cut a longer link, and browsers limit how often the address may change.
const LONGEST_LINK = 16_000;
const SETTLE_MILLISECONDS = 400;
const MOST_UNPACKED = 2 ** 22;
const nextSignal = latestOnly();
let isJustReloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";

const here = () => location.search + location.hash;

export async function keepDraft(example) {
  const signal = nextSignal();
  const store = () => {
    const unreadable = [...draft.unreadable].filter(([, { text }]) => text);
    const isEdited = Boolean(shownSpec()) && !draft.equals(shownSpec());
    const kept = { address: here(), spec: draft.spec, example: example?.name, unreadable, isEdited };
    try {
      sessionStorage.setItem(STORED_AS, JSON.stringify(kept));
    } catch {} // Storage may be blocked or full.
  };
  store();
  await pause(SETTLE_MILLISECONDS);
  const link = signal.aborted ? "" : await linkToDraft();
  if (signal.aborted || jobInAddress()) return;
  history.replaceState(null, "", link || "/");
  store();
}

/** What this tab held at this address, or else what the address itself holds. */
export async function keptDraft() {
  const isReload = isJustReloaded;
  isJustReloaded = false;
  try {
    const kept = JSON.parse(sessionStorage.getItem(STORED_AS));
    // The link in the address may have been renewed while the reload was under way.
    if (isReload ? kept.address.split("#")[0] === location.search : here() && kept.address === here()) return kept;
  } catch {}
  return location.hash.startsWith(MARK) ? { spec: await unpacked(location.hash.slice(MARK.length)) } : null;
}

async function linkToDraft() {
  const stream = new Blob([JSON.stringify(draft.spec)]).stream();
  const packed = await new Response(stream.pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  if (packed.byteLength > (LONGEST_LINK * 3) / 4) return "";
  const text = base64(new Uint8Array(packed)).replaceAll("+", "-").replaceAll("/", "_");
  return `${location.origin}/${MARK}${text.replaceAll("=", "")}`;
}

async function unpacked(text) {
  try {
    const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
    let json = "";
    for (let part; json.length < MOST_UNPACKED && !(part = await reader.read()).done; ) json += part.value;
    const spec = parseJson(json);
    if (isObject(spec)) return spec;
  } catch {}
  throw new Error("This link is damaged or cut short. Copy all of it, or pick an example.");
}

byId("copy-link").addEventListener("click", async () => {
  const isJob = jobInAddress() && shownSpec() && draft.equals(shownSpec());
  const link = isJob ? location.href : await linkToDraft();
  let outcome = link ? "Copied." : "Too long for a link: press Run, and copy the job's.";
  try {
    if (link) await navigator.clipboard.writeText(link);
  } catch {
    // Plain HTTP from another machine has no clipboard API.
    history.replaceState(null, "", link);
    outcome = "Copy it from the address bar.";
  }
  say(byId("copied"), outcome);
  await pause(4000);
  say(byId("copied"), "");
});
