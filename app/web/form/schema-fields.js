// Controls for the many plain keys of a data file, made from the spec's schema.

import { choiceField, row, textField } from "./controls.js";
import { el } from "../base/dom.js";
import { COLUMN, LIST, NAMED_TEXTS, SCALAR } from "./notation.js";
import { fieldOf, wordsOf } from "../base/schema.js";

// In rows.
export const OF_A_FILE = [
  ["origin", "unit"],
  ["from", "to"],
  ["where"],
  ["sheet", "lines"],
  ["interval", "date_order", "decimal"],
];
export const OF_AN_INSTRUMENT = [
  ["scale", "background"],
  ["detection_limit", "quantity"],
];
const NOTATIONS = { where: NAMED_TEXTS, sheet: COLUMN, lines: LIST };
const EXAMPLES = { origin: "2024-03-14 22:00", where: "station = lower", lines: "first, last" };

export const titleOf = (key) => fieldOf("Series", key)?.title ?? key;

/** `access` has the control's `name`, how to `get` and `set` its value, and perhaps its `editor`. */
export function keyField(key, { name, ...access }) {
  const { title, description, default: usual } = fieldOf("Series", key);
  const choices = wordsOf("Series", key);
  const control = choices
    ? choiceField(name, title, [...(usual ? [] : [[undefined, "–"]]), ...choices.map((each) => [each])], access)
    : textField(name, title, {
        ...access,
        notation: NOTATIONS[key] ?? SCALAR,
        placeholder: EXAMPLES[key] ?? usual,
        grows: key === "where" && "lines",
      });
  control.input.title = description.replaceAll("`", "");
  return control;
}

export const folded = (id, summary, open, content) =>
  el("details", { id, open }, el("summary", {}, summary), content);

export function foldedKeys(path, summary, rows, access) {
  const isSet = (key) => ![undefined, fieldOf("Series", key).default].includes(access(key).get());
  const controls = rows.map((keys) => row(...keys.map((key) => keyField(key, access(key)))));
  return folded(`${path}-${rows[0][0]}`, summary, rows.flat().some(isSet), controls);
}
