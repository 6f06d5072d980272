// A draft, packed into an address.

import { base64 } from "../base/bytes.js";
import { isObject, parseJson } from "../base/json.js";
import { newDraft } from "./draft.js";

// Mail and chat programs cut a longer link.
const LONGEST_LINK = 16_000;
const MOST_UNPACKED = 2 ** 22;
const DAMAGED = "This link is damaged or cut short. Copy all of it.";

export const addressOf = (job) => `/?job=${job.id}`;

/** With the text that could not be read, so that it opens the very same form. Empty if too long. */
export async function linkTo({ spec, unreadable }) {
  const parts = Object.entries({ spec, ...(Object.keys(unreadable).length > 0 && { unreadable }) });
  const texts = parts.map(([name, part]) => [name, JSON.stringify(part)]);
  if (texts.some(([, text]) => text.length > MOST_UNPACKED)) return "";
  const pairs = await Promise.all(texts.map(async ([name, text]) => `${name}=${await packed(text)}`));
  const link = `${location.origin}/#${pairs.join("&")}`;
  return link.length > LONGEST_LINK ? "" : link;
}

/** The draft that the address holds, if any. Throws if it is damaged. */
export async function draftInAddress() {
  const parts = new URLSearchParams(location.hash.slice(1));
  if (!parts.has("spec")) return null;
  const spec = await unpacked(parts.get("spec"));
  const unreadable = parts.has("unreadable") ? await unpacked(parts.get("unreadable")) : {};
  const isText = (entry) => typeof entry?.text === "string" && typeof entry.message === "string";
  if (!Object.values(unreadable).every(isText)) throw new Error(DAMAGED);
  return newDraft(spec, { unreadable });
}

async function packed(text) {
  const stream = new Blob([text]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  return base64(bytes).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

async function unpacked(text) {
  try {
    const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
    let json = "";
    for (let part; json.length <= MOST_UNPACKED && !(part = await reader.read()).done; ) json += part.value;
    const value = parseJson(json);
    if (isObject(value)) return value;
  } catch {}
  throw new Error(DAMAGED);
}
