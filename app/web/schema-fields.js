// Controls for the many plain keys of a data file, made from the spec's schema.

import { choiceField, row, textField } from "./controls.js";
import { el } from "./dom.js";
import { COLUMN, NAMED_TEXTS, SCALAR } from "./notation.js";
import schema from "./schema.js";

// In rows.
export const OF_A_FILE = [
  ["origin", "unit"],
  ["from", "to"],
  ["where", "sheet"],
  ["interval", "date_order", "decimal"],
];
export const OF_AN_INSTRUMENT = [
  ["scale", "background"],
  ["detection_limit", "quantity"],
];
const NOTATIONS = { where: NAMED_TEXTS, sheet: COLUMN };

export const titleOf = (key) => schema[key].title;

/** `access` has the control's `name`, and how to `get` and `set` its value. */
export function keyField(key, { name, get, set }) {
  const { title, description, default: usual, anyOf = [schema[key]] } = schema[key];
  const choices = anyOf.find((each) => each.enum)?.enum;
  const control = choices
    ? choiceField(name, title, [...(usual ? [] : [[undefined, "–"]]), ...choices.map((each) => [each])], { get, set })
    : textField(name, title, {
        get,
        set,
        notation: NOTATIONS[key] ?? SCALAR,
        placeholder: { origin: "2024-03-14 22:00", where: "station = lower" }[key] ?? usual,
        grows: key === "where" && "lines",
      });
  control.input.title = description.replaceAll("`", "");
  return control;
}

export const folded = (id, summary, open, content) =>
  el("details", { id, open }, el("summary", {}, summary), content);

export function foldedKeys(path, summary, rows, access) {
  const isSet = (key) => ![undefined, schema[key].default].includes(access(key).get());
  const controls = rows.map((keys) => row(...keys.map((key) => keyField(key, access(key)))));
  return folded(`${path}-${rows[0][0]}`, summary, rows.flat().some(isSet), controls);
}
