// What differs between a pinned run and the one on show.

import { hint } from "../base/dom.js";
import { isObject } from "../base/json.js";
import { scientific } from "../base/numbers.js";
import { table } from "./tables.js";

// In characters: what is shown on each side of a difference, and the most of the difference itself.
const CONTEXT = 20;
const LONGEST = 160;

function leaves(value, path = "", found = new Map()) {
  const isNested = isObject(value) || (Array.isArray(value) && value.some(isObject));
  if (!isNested) return value === null ? found : found.set(path, typeof value === "string" ? value : JSON.stringify(value));
  for (const [key, each] of Object.entries(value)) {
    leaves(each, Array.isArray(value) ? `${path}[${key}]` : `${path}.${key}`, found);
  }
  return found;
}

/** Both texts from just before their first difference to just after their last. */
function excerpts(texts) {
  const [first, second] = texts;
  const shortest = Math.min(first.length, second.length);
  let [head, tail] = [0, 0];
  while (head < shortest && first[head] === second[head]) head += 1;
  while (head + tail < shortest && first.at(-1 - tail) === second.at(-1 - tail)) tail += 1;
  if (Math.max(first.length, second.length) <= 3 * CONTEXT) return texts;
  const start = Math.max(head - CONTEXT, 0);
  return texts.map((text) => {
    const end = text.length - Math.max(tail - CONTEXT, 0);
    const part = text.slice(start, end);
    const shown = part.length > LONGEST ? `${part.slice(0, LONGEST / 2)} … ${part.slice(-LONGEST / 2)}` : part;
    return `${start ? "…" : ""}${shown}${end < text.length ? "…" : ""}`;
  });
}

/** A field that one of the two leaves out has its default there, which the job's own spec holds. */
export function comparison(...runs) {
  const typed = runs.map(({ spec }) => leaves(spec));
  const filled = runs.map(({ job }) => leaves(job.spec));
  const rows = [...new Set(typed.flatMap((each) => [...each.keys()]))]
    .filter((path) => typed[0].get(path) !== typed[1].get(path))
    .map((path) => [path, ...typed.map((each, n) => each.get(path) ?? filled[n].get(path) ?? "–")])
    .filter(([, before, now]) => before !== now)
    .map(([path, ...texts]) => [path.replace(/^\.(problem\.(parameters\.)?)?/, ""), ...excerpts(texts)]);
  if (!rows.length) return hint("Pinned. Change something to compare with this run.");
  if (runs.some(({ result }) => result.fit)) rows.push(["RMSE", ...runs.map(({ result }) => scientific(result.fit?.rmse))]);
  rows.push(["relative error", ...runs.map(({ result }) => scientific(result.estimate?.relative_l2))]);
  return table("Differences", rows, [
    ["What differs", ([name]) => name, "name"],
    ["Pinned", ([, value]) => value, "excerpt"],
    ["Now", ([, , value]) => value, "excerpt"],
  ]);
}
