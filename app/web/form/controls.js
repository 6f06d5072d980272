// The form's controls. Each is named after its field of the spec, as the server's faults are.

import { el } from "../base/dom.js";
import { draft } from "../state/draft.js";
import { SCALAR } from "./notation.js";

// A browser takes seconds to lay out a logger's file, again at every keystroke.
const MOST_EDITABLE = 100_000;
const PREVIEW = 2000;
const CUT_SHORT = "Only the start is shown. All of it is sent, and is in the JSON below.";

/** Controls side by side. Their hints and faults go below, where there is room to read them. */
export function row(...given) {
  const controls = given.filter(Boolean);
  const fields = controls.map(({ input, label, alias }) =>
    el(
      "div",
      { class: "field" },
      el("label", { for: input.id }, label),
      alias && [" ", el("code", { class: "alias" }, alias)],
      input,
    ),
  );
  const notes = controls.map(({ input, label, hint }) => {
    input.setAttribute("aria-describedby", `${input.id}-fault ${input.id}-hint`);
    if (controls.length > 1) input.dataset.label = label;
    return [
      el("p", { id: `${input.id}-fault`, class: "fault" }),
      el("p", { id: `${input.id}-hint`, class: "hint" }, hint),
    ];
  });
  return controls.length > 0 && el("div", { class: "row" }, el("div", {}, fields), notes);
}

/**
 * `grows` is "wrap" for one long line, or "lines" for several. `needs` gives a message while the
 * field may not stay empty. A `derivable` one, left empty, follows a derived source.
 * `alias` is its name in warnings. `get` and `set` replace plain access to the field `name`
 * of the draft, or of another `editor`.
 */
export function textField(name, label, options = {}) {
  const { notation = SCALAR, placeholder, grows, needs, derivable, hint, alias, editor = draft } = options;
  const { get = () => draft.get(name), set = (value) => draft.set(name, value) } = options;
  const input = el(grows ? "textarea" : "input", {
    id: `field-${name}`,
    name,
    placeholder,
    class: grows,
    "data-derivable": derivable,
    spellcheck: "false",
    autocapitalize: "off",
    oninput: () => editor.type(name, input.value, () => set(notation.read(input.value))),
    onkeydown(event) {
      if (grows !== "wrap" || event.key !== "Enter" || event.isComposing) return;
      event.preventDefault();
      input.form?.requestSubmit();
    },
  });
  const typed = editor.unreadable[name]?.text;
  const text = typed ?? notation.show(get());
  input.readOnly = !typed && text.length > MOST_EDITABLE;
  input.value = input.readOnly ? `${text.slice(0, PREVIEW)}…` : text;
  input.lack = () => !input.value.trim() && needs?.();
  // For browsers that do not size a text area to its content.
  if (grows) input.rows = Math.min(6, input.value.split("\n").length + input.value.length / 50);
  return { input, label, hint: input.readOnly ? CUT_SHORT : hint, alias };
}

/** `choices` are pairs of a value and its text. The first stands for a field that is not given. */
export function choiceField(name, label, choices, options = {}) {
  const { get = () => draft.get(name), set = (value) => draft.set(name, value) } = options;
  const current = get() ?? choices[0][0];
  // The server takes more spellings than the list has.
  const isListed = choices.some(([value]) => value === current);
  const all = isListed ? choices : [...choices, [current, SCALAR.show(current)]];
  const onchange = () => set(all[input.selectedIndex][0]);
  const input = el(
    "select",
    { id: `choice-${name}`, name, onchange },
    all.map(([value, text]) => el("option", { selected: value === current }, text ?? value)),
  );
  return { input, label, hint: options.hint, alias: options.alias };
}
