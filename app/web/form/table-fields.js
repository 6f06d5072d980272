// The controls of named tables. They go by a table's number, as its name changes while it is typed.

import { row, textField } from "./controls.js";
import { AXES } from "../base/axes.js";
import { hint } from "../base/dom.js";
import { draft } from "../state/draft.js";
import { entries, fileButton } from "./entries.js";
import { isObject, valueAt, withValue } from "../base/json.js";
import { COLUMN, LIST, TEXT } from "./notation.js";
import { foldedKeys, OF_A_FILE } from "./schema-fields.js";

const PATH = "problem.tables";
const ALONG = ["t", ...AXES];
const LISTS = [...ALONG, "values"];
const ABOUT =
  "Formulas call a table by its name, as in 2*inlet(t). Give its values along one of t, x and y. " +
  "Along two it is a grid, with a list for each x: [[1, 2], [3, 4]].";

const tables = () => (isObject(draft.get(PATH)) ? Object.entries(draft.get(PATH)) : []);
const store = (pairs) => draft.set(PATH, pairs.length ? Object.fromEntries(pairs) : undefined);

/** A field of the spec, as the controls name it. */
export function byTableNumber(field) {
  const index = tables().findIndex(([name]) =>
    [".", "["].some((next) => `${field}.`.startsWith(`${PATH}.${name}${next}`)),
  );
  if (index < 0) return field;
  return `${PATH}[${index}]${field.slice(`${PATH}.${tables()[index][0]}`.length) || ".name"}`;
}

export const tableFields = () => [
  hint(ABOUT),
  entries(PATH, "table", oneTable, {
    count: tables().length,
    add: () => store([...tables(), [freeName(), {}]]),
    remove: (index) => store(tables().filter((_, n) => n !== index)),
  }),
];

function freeName(number = 1) {
  const name = `table${number}`;
  return tables().some(([taken]) => taken === name) ? freeName(number + 1) : name;
}

function rename(index, typed = "") {
  const [pairs, name] = [tables(), typed.trim()];
  // JavaScript would also move a key that is a number to the front.
  if (!/^\D/.test(name)) throw new Error("give a name that starts with a letter");
  if (pairs.some(([taken], n) => taken === name && n !== index)) {
    throw new Error(`${name} is given twice; take another name`);
  }
  pairs[index][0] = name;
  store(pairs);
}

function oneTable(path, index) {
  const get = (key) => valueAt(tables()[index][1], key);
  const set = (key, value) => {
    const pairs = tables();
    pairs[index][1] = withValue(pairs[index][1], key, value);
    store(pairs);
  };
  const field = (key, label, options) =>
    textField(`${path}.${key}`, label, {
      get: () => get(key),
      set: (value) => set(key, value),
      ...options,
    });
  const list = (key, label) => field(key, label, { notation: LIST, grows: "wrap" });
  const column = (key, label) => field(`columns.${key}`, label, { notation: COLUMN });
  const has = (key) => get(key) !== undefined;
  const takeFile = (entry) => {
    for (const key of ["csv", "workbook", ...LISTS]) set(key, entry[key]);
  };
  const access = (key) => ({ name: `${path}.${key}`, get: () => get(key), set: (to) => set(key, to) });
  const hasFile = has("csv") || has("workbook");
  const name = { notation: TEXT, get: () => tables()[index][0], set: (to) => rename(index, to) };
  return [
    row(field("name", "Its name", name)),
    (!hasFile || LISTS.some(has)) && [
      row(...ALONG.map((axis) => list(axis, `Along ${axis}`))),
      row(list("values", "Values")),
    ],
    fileButton(path, takeFile),
    has("csv") && row(field("csv", "The file's text", { notation: TEXT, grows: "lines" })),
    has("workbook") && row(field("workbook", "Workbook", { notation: TEXT })),
    (hasFile || has("columns")) && [
      row(...ALONG.map((axis) => column(axis, `Column of ${axis}`)), column("u", "Of values")),
      foldedKeys(path, "Dates, rows and sheets", OF_A_FILE, access),
    ],
  ];
}
