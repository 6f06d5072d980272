// The server's jobs, in pages.

import { button, byId, el, fill, keepingFocus, say } from "../base/dom.js";
import { moment } from "../base/numbers.js";
import { cancel } from "../requests/following.js";
import { addressOf } from "../state/link.js";
import { openJob } from "../state/places.js";
import { change, state, watch } from "../state/state.js";
import { nameOf, percentOf } from "./job.js";

const FILTERS = ["words", "kind", "status"];
const list = byId("jobs").querySelector("ul");
const search = (changes) => change({ search: { ...state.search, cursors: [], ...changes } });
const jobs = () => state.listing?.jobs ?? [];

// A row that was drawn anew with each step of progress could lose a click.
watch(
  () => [state.opened?.id, jobs().map(({ id, status }) => id + status).join()],
  () => keepingFocus(() => fill(list, jobs().map(row))),
);

watch(
  () => [state.listing, state.search, state.opened?.id],
  () => {
    const { cursors } = state.search;
    const { next, failure, search: answered } = state.listing ?? {};
    const isFiltered = FILTERS.some((name) => state.search[name]);
    byId("jobs").hidden = !(jobs().length || isFiltered || cursors.length || failure || byId("jobs").contains(document.activeElement));
    for (const name of FILTERS) {
      if (byId(`jobs-${name}`).value !== state.search[name]) byId(`jobs-${name}`).value = state.search[name];
    }
    for (const job of jobs()) say(byId(`status-${job.id}`), job.status === "running" ? `running, ${percentOf(job)}` : job.status);
    list.setAttribute("aria-busy", !isAnswered());
    const none = next ? "None among these. There are older ones." : "No such job.";
    say(byId("jobs-note"), failure ?? (answered && !jobs().length && none));
    say(byId("jobs-page"), `Page ${cursors.length + 1}`);
    byId("newer").setAttribute("aria-disabled", !cursors.length);
    byId("older").setAttribute("aria-disabled", !next);
  },
);

const isAnswered = () => state.listing?.search === state.search;

function row(job) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    openJob(job.id);
    byId("job").focus();
  };
  const link = { id: `job-${job.id}`, href: addressOf(job), "aria-current": job.id === state.opened?.id && "true", onclick };
  const fault = el("p", { class: "fault", role: "alert" });
  const onCancel = async () => {
    say(fault, await cancel(job));
    // The same search anew fetches the list at once.
    change({ search: { ...state.search } });
  };
  const cancelling = { id: `cancel-${job.id}`, class: "link", "data-heir": link.id, "aria-label": `Cancel ${nameOf(job)}` };
  return el(
    "li",
    {},
    el("a", link, nameOf(job)),
    el("span", {}, job.kind),
    el("span", {}, el("span", { id: `status-${job.id}`, class: job.status }), !job.finished && [" ", button("Cancel", onCancel, cancelling)]),
    el("time", { datetime: job.created }, moment(job.created)),
    fault,
  );
}

for (const name of FILTERS) byId(`jobs-${name}`).addEventListener("input", ({ target }) => search({ [name]: target.value }));
byId("newer").addEventListener("click", () => search({ cursors: state.search.cursors.slice(0, -1) }));
byId("older").addEventListener("click", () => {
  if (isAnswered() && state.listing.next) search({ cursors: [...state.search.cursors, state.listing.next] });
});
