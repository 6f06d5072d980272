// The server's plots, and its files.

import { latestOnly, patiently, pause, request } from "./api.js";
import { el, fill } from "./dom.js";
import { currentKey } from "./key.js";

// A slider that is dragged must not have the server draw every snapshot on its way.
const SETTLE_MILLISECONDS = 80;
const KEEP_DOWNLOAD_MILLISECONDS = 60_000;

/**
 * A figure, and `show(description, query)` to draw in it. The picture before stays faded until
 * the next is there, and is removed if that fails. `signal` ends with the job's time on the page.
 */
export function plot(job, name, signal) {
  const nextSignal = latestOnly();
  const frame = el("div", { class: "frame" });
  const caption = el("figcaption");
  const figure = el("figure", { "data-plot": name }, frame, caption);
  let address = "";
  signal.addEventListener("abort", () => {
    nextSignal();
    URL.revokeObjectURL(address);
  });

  async function show(description, query = {}) {
    const latest = nextSignal();
    const search = Object.keys(query).length ? `?${new URLSearchParams(query)}` : "";
    const path = (type) => job.links[`plots/${name}.${type}`] + search;
    figure.setAttribute("aria-busy", true);
    await pause(SETTLE_MILLISECONDS);
    try {
      const picture = await patiently(path("png"), { as: "blob", signal: latest });
      URL.revokeObjectURL(address);
      address = URL.createObjectURL(picture);
      fill(frame, el("img", { src: address, alt: description }));
      const stem = query.t === undefined ? name : `${name}-t${query.t}`;
      const links = ["png", "svg"].map((type) =>
        downloadLink(path(type), `${stem}.${type}`, type.toUpperCase()),
      );
      fill(caption, el("span", {}, description), links);
    } catch (error) {
      if (latest.aborted) return;
      fill(frame, el("p", { class: "fault" }, error.message));
      fill(caption);
    }
    figure.setAttribute("aria-busy", false);
  }
  return { figure, show };
}

/** A plain link streams a file of any size to disk, but cannot send the key. */
export function downloadLink(path, filename, text = filename) {
  const notice = el("span", { role: "status" });
  async function onclick(event) {
    if (!currentKey()) return;
    event.preventDefault();
    notice.textContent = " Fetching…";
    try {
      const href = URL.createObjectURL(await request(path, { as: "blob" }));
      el("a", { href, download: filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MILLISECONDS);
      notice.textContent = "";
    } catch (error) {
      fill(notice, " ", el("span", { class: "fault" }, error.message));
    }
  }
  return el("span", {}, el("a", { href: path, download: filename, onclick }, text), notice);
}
