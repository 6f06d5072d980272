// Parts of a spec that come in any number: each in a box, with buttons to add and remove them.

import { announce } from "./controls.js";
import { readDataFile } from "./data-file.js";
import { button, el } from "./dom.js";
import { draft } from "./draft.js";

/**
 * `fields(path, index)` gives the controls of one entry of the list at `path`. `add` and `remove`
 * replace plain access to that list, and then `count` is its length. `least` entries must stay.
 */
export function entries(path, noun, fields, options = {}) {
  const list = Array.isArray(draft.get(path)) ? draft.get(path) : [];
  const store = (items) => draft.set(path, items.length ? items : undefined);
  const {
    count = list.length,
    least = 0,
    add = () => store([...list, {}]),
    remove = (index) => store(list.filter((_, n) => n !== index)),
  } = options;
  const id = `add-${noun.replaceAll(" ", "-")}`;
  const onAdd = (event) => {
    add();
    announce(event.target, "reshaped");
  };
  const onRemove = (index) => (event) => {
    remove(index);
    for (const name of draft.unreadable.keys()) {
      if (name.startsWith(path)) draft.unreadable.delete(name);
    }
    announce(event.target, "reshaped");
  };
  const box = (_, index) =>
    el(
      "fieldset",
      { class: "series" },
      el("legend", {}, `${noun[0].toUpperCase()}${noun.slice(1)} ${index + 1}`),
      fields(`${path}[${index}]`, index),
      count > least &&
        el("p", {}, button(`Remove ${noun} ${index + 1}`, onRemove(index), { "data-heir": id })),
    );
  return [
    Array.from({ length: count }, box),
    el("p", { class: "adding" }, button(`Add a ${noun}`, onAdd, { id })),
  ];
}

/** The browser's own control would say "No file chosen" beside the table that it has just read. */
export function fileButton(path, take) {
  const fault = el("p", { class: "fault", role: "alert" });
  const onchange = async () => {
    const [file] = picker.files;
    const entry = await readDataFile(file).catch((error) => {
      fault.textContent = `${file.name} was not taken: ${error.message}`;
    });
    picker.value = "";
    // Another spec may have been loaded meanwhile.
    if (!entry || !picker.isConnected) return;
    take(entry);
    announce(picker, "reshaped");
  };
  const picker = el("input", { type: "file", hidden: true, onchange });
  const choose = button("Choose a file…", () => picker.click(), { id: `choose-${path}` });
  return el("div", { class: "row" }, choose, picker, fault);
}
