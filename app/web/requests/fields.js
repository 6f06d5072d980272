// Fetches an answer's snapshots, each once. A pinned run takes its own along, as its job may go.

import { change, state, watch } from "../state/state.js";
import { failureOf, patiently } from "./api.js";

// Points along an axis, by the number of axes, beyond which a field is resampled.
const MOST_POINTS = { 1: 2000, 2: 140 };
const MOST_AT_ONCE = 40;
/** By job: the replies, by path. */
const fetched = new WeakMap();

export const fieldsArrived = ({ job }) => Promise.allSettled(fetched.get(job)?.values() ?? []);

const comeTogether = ({ result }) => result.snapshots.length <= MOST_AT_ONCE;
const isLine = ({ result }) => result.mesh.ny === null;

/** Resolves to a snapshot's `x`, `y` and `u`, and to `all` snapshots' u if they are few. */
export async function fieldsOf(answer, index) {
  const { x, y, u } = answer.fields ?? (await fetchOnce(answer, index));
  return comeTogether(answer) ? { x, y, u: u[index], all: u } : { x, y, u: u[0], all: [] };
}

/** It is never aborted, since a pinned run needs its fields after it has left the page. */
function fetchOnce(answer, index) {
  const { job, result } = answer;
  const time = !comeTogether(answer) && `t=${encodeURIComponent(result.snapshots[index].t)}`;
  const path = `${job.links["fields.json"]}?${[sampling(answer), time].filter(Boolean).join("&")}`;
  if (!fetched.has(job)) fetched.set(job, new Map());
  const replies = fetched.get(job);
  if (!replies.has(path)) {
    replies.set(path, patiently(path, { waiter: "fields" }));
    replies.get(path).catch(() => replies.delete(path));
  }
  return replies.get(path);
}

function sampling(answer) {
  const { mesh, method } = answer.result;
  const most = MOST_POINTS[isLine(answer) ? 1 : 2];
  if (isLine(answer) && method.degree && method.degree * method.elements[0] < most) return "nodes=true";
  return (method.degree || Math.max(mesh.nx, mesh.ny) > most) && `x_points=${most}`;
}

// Only along a line is a pinned field drawn beside another.
watch(
  () => [state.pin],
  async (signal) => {
    const { pin } = state;
    if (!pin?.result.snapshots.length || pin.fields || !isLine(pin) || !comeTogether(pin)) return;
    const fields = await fetchOnce(pin, 0).catch((error) => void failureOf(error));
    if (fields && !signal.aborted) change({ pin: { ...pin, fields } });
  },
);
