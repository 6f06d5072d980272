// What differs between a pinned run and the one on show.

import { el } from "./dom.js";
import { isObject } from "./json.js";
import { scientific } from "./numbers.js";
import { table } from "./tables.js";

const LONGEST = 60;

function leaves(value, path, found = new Map()) {
  const isNested = isObject(value) || (Array.isArray(value) && value.some(isObject));
  if (!isNested) return value === null ? found : found.set(path, typeof value === "string" ? value : JSON.stringify(value));
  for (const [key, each] of Object.entries(value)) {
    leaves(each, Array.isArray(value) ? `${path}[${key}]` : `${path}.${key}`, found);
  }
  return found;
}

const short = (text = "–") => (text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text);

export function comparison(pinned, answer) {
  const [before, now] = [pinned, answer].map(({ spec }) => leaves(spec, ""));
  const paths = [...new Set([...before.keys(), ...now.keys()])].filter((path) => before.get(path) !== now.get(path));
  if (!paths.length) return el("p", { class: "hint" }, "Pinned. Change something to compare with this run.");
  const rows = paths.map((path) => [path.replace(/^\.(problem\.(parameters\.)?)?/, ""), before.get(path), now.get(path)]);
  rows.push(["measured error", ...[pinned, answer].map(({ result }) => scientific(result.estimate?.relative_l2))]);
  return table("Differences", rows, [
    ["What differs", ([name]) => name, "name"],
    ["Pinned", ([, value]) => short(value)],
    ["Now", ([, , value]) => short(value)],
  ]);
}
