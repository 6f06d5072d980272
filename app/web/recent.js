// The server's latest jobs, as links.

import { latestOnly, patiently, pause } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { moment } from "./numbers.js";

const COUNT = 8;
const REFRESH_MILLISECONDS = 3000;
const nextSignal = latestOnly();

export const addressOf = (job) => `/?job=${job.id}`;
export const jobInAddress = () => new URLSearchParams(location.search).get("job");

/** Keeps the list fresh for as long as a job in it is unfinished. */
export async function showRecent() {
  const signal = nextSignal();
  try {
    for (;;) {
      const { jobs } = await patiently(`/v1/jobs?limit=${COUNT}&spec=false`, { signal });
      draw(jobs.map(item));
      if (jobs.every((job) => job.finished)) return;
      await pause(REFRESH_MILLISECONDS);
    }
  } catch (error) {
    if (!signal.aborted) draw([el("li", { class: "fault" }, error.message)]);
  }
}

function draw(items) {
  const focused = document.activeElement;
  byId("recent").hidden = !items.length;
  fill(byId("recent").querySelector("ul"), items);
  if (!focused.isConnected) byId(focused.id)?.focus();
}

function item(job) {
  const current = job.id === jobInAddress() && "true";
  const link = { id: `job-${job.id}`, href: addressOf(job), "aria-current": current };
  return el(
    "li",
    {},
    el("a", link, job.name || "Unnamed job"),
    el("span", { class: job.status }, job.status),
    el("time", { datetime: job.created }, moment(job.created)),
  );
}
