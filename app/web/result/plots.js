// The server's still plots, and its files.

import { el, fill } from "../base/dom.js";
import { failureOf, patiently } from "../requests/api.js";
import { currentKey } from "../requests/key.js";
import { state, watch } from "../state/state.js";

const KEEP_DOWNLOAD_MILLISECONDS = 60_000;
// A larger file is left to the browser, which streams it to disk.
const MOST_IN_MEMORY = 64 * 2 ** 20;

/** A figure for a paper. `signal` ends with the job's time on the page. */
export function plot(job, name, description, signal) {
  const frame = el("div", { class: "frame" });
  const path = (type) => job.links[`plots/${name}.${type}`];
  const links = ["png", "svg"].map((type) =>
    downloadLink(path(type), `${name}.${type}`, type.toUpperCase()),
  );
  patiently(path("png"), { read: (response) => response.blob(), signal }).then(
    (picture) => {
      const address = URL.createObjectURL(picture);
      signal.addEventListener("abort", () => URL.revokeObjectURL(address));
      fill(frame, el("img", { src: address, alt: description }));
    },
    (error) => fill(frame, el("p", { class: "fault" }, error.message)),
  );
  return el("figure", { "data-plot": name }, frame, el("figcaption", {}, links));
}

/** The page fetches the file itself, since a plain link that fails says nothing, and has no key. */
export function downloadLink(path, filename, text = filename) {
  const notice = el("span", { role: "status" });
  async function onclick(event) {
    event.preventDefault();
    if (notice.dataset.waiter) return;
    notice.dataset.waiter = path;
    fill(notice, " Fetching…");
    try {
      const file = await patiently(path, { read: unlessHuge, waiter: path });
      const href = file ? URL.createObjectURL(file) : path;
      el("a", { href, download: filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MILLISECONDS);
      fill(notice);
    } catch (error) {
      fill(notice, " ", el("span", { class: "fault" }, `It was not downloaded. ${failureOf(error).message}`));
    } finally {
      delete notice.dataset.waiter;
    }
  }
  return el("span", {}, el("a", { href: path, download: filename, onclick }, text), notice);
}

async function unlessHuge(response) {
  if (currentKey()) return response.blob();
  const [reader, pieces] = [response.body.getReader(), []];
  for (let size = 0, part; !(part = await reader.read()).done; pieces.push(part.value)) {
    size += part.value.length;
    if (size > MOST_IN_MEMORY) return reader.cancel();
  }
  return new Blob(pieces, { type: response.headers.get("content-type") });
}

watch(
  () => [state.waits],
  () => {
    for (const notice of document.querySelectorAll("[data-waiter]")) {
      const reason = state.waits[notice.dataset.waiter];
      fill(notice, " ", reason ? el("span", { class: "fault" }, `Not downloaded yet. ${reason}`) : "Fetching…");
    }
  },
);
