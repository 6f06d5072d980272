// Parts of a spec that come in any number: each in a box, with buttons to add and remove them.

import { readDataFile } from "../data/file.js";
import { button, el } from "../base/dom.js";
import { listed } from "../base/json.js";
import { draft } from "../state/draft.js";
import { state } from "../state/state.js";

/**
 * `fields(path, index)` gives the controls of one entry of the list at `path`. `add` and `remove`
 * replace plain access to that list, and then `count` is its length. `least` entries must stay.
 */
export function entries(path, noun, fields, options = {}) {
  const list = () => listed(draft.get(path));
  const store = (items) => draft.set(path, items.length ? items : undefined);
  const {
    count = list().length,
    least = 0,
    add = () => store([...list(), {}]),
    remove = (index) => store(list().filter((_, n) => n !== index)),
  } = options;
  const id = `add-${noun.replaceAll(" ", "-")}`;
  const onRemove = (index) => () => {
    remove(index);
    draft.amend({ unreadable: renumbered(draft.unreadable, path, index) });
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
    el("p", { class: "adding" }, button(`Add a ${noun}`, () => add(), { id })),
  ];
}

/** Unreadable text goes by the name of its control, which changes when an earlier entry goes. */
function renumbered(unreadable, path, removed) {
  const moved = Object.entries(unreadable).flatMap(([name, entry]) => {
    const index = name.startsWith(`${path}[`) ? parseInt(name.slice(path.length + 1)) : -1;
    if (index === removed) return [];
    return [[index > removed ? name.replace(`${path}[${index}]`, `${path}[${index - 1}]`) : name, entry]];
  });
  return Object.fromEntries(moved);
}

/** The browser's own control would say "No file chosen" beside the table that it has just read. */
export function fileButton(path, take) {
  const fault = el("p", { class: "fault", role: "alert" });
  const onchange = async () => {
    const [[file], { lineage }] = [picker.files, state.draft];
    const entry = await readDataFile(file).catch((error) => {
      fault.textContent = `${file.name} was not taken: ${error.message}`;
    });
    picker.value = "";
    // Another spec may have been loaded meanwhile.
    if (entry && state.draft.lineage === lineage) take(entry);
  };
  const picker = el("input", { type: "file", hidden: true, onchange });
  const choose = button("Choose a file…", () => picker.click(), { id: `choose-${path}` });
  return el("div", { class: "row" }, choose, picker, fault);
}
