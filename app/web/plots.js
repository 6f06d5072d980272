// The server's still plots, and its files.

import { patiently, request } from "./api.js";
import { el, fill } from "./dom.js";
import { currentKey } from "./key.js";

const KEEP_DOWNLOAD_MILLISECONDS = 60_000;

/** A figure for a paper. `signal` ends with the job's time on the page. */
export function plot(job, name, description, signal) {
  const frame = el("div", { class: "frame" });
  const path = (type) => job.links[`plots/${name}.${type}`];
  const links = ["png", "svg"].map((type) =>
    downloadLink(path(type), `${name}.${type}`, type.toUpperCase()),
  );
  patiently(path("png"), { as: "blob", signal }).then(
    (picture) => {
      const address = URL.createObjectURL(picture);
      signal.addEventListener("abort", () => URL.revokeObjectURL(address));
      fill(frame, el("img", { src: address, alt: description }));
    },
    (error) => fill(frame, el("p", { class: "fault" }, error.message)),
  );
  return el("figure", { "data-plot": name }, frame, el("figcaption", {}, links));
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
