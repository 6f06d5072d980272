// The first rows of a data file, where a click gives a column its role, and the lists of its parts.

import { button, el } from "../base/dom.js";
import { isSame } from "../base/json.js";
import { counted } from "../base/numbers.js";
import { choiceField, row } from "../form/controls.js";
import { tracerTest } from "../state/draft.js";

const ROLES = { t: "time", u: "reading", x: "place" };
const UNCHOSEN = [undefined, "choose…"];

export function fileTable({ columns, rows, roles }) {
  const named = () => tracerTest.get("data.columns") ?? {};
  const rolesOf = (number) => Object.keys(ROLES).filter((role) => (roles[role] ?? [named()[role]]).includes(number));
  const choose = (role, number) => () => {
    const others = Object.entries(named()).filter(([, each]) => each !== number);
    const isUndone = named()[role] === number;
    tracerTest.set("data.columns", Object.fromEntries(isUndone ? others : [...others, [role, number]]));
    if (role === "x" && !isUndone) drop("at");
  };
  const heading = (name, index) =>
    el(
      "th",
      { scope: "col", class: rolesOf(index + 1).length > 0 && "chosen" },
      el("div", {}, name),
      Object.entries(ROLES).map(([role, text]) =>
        button(text, choose(role, index + 1), {
          id: `role-${role}-${index}`,
          "aria-label": `${name} is the ${text}`,
          "aria-pressed": String(rolesOf(index + 1).includes(role)),
        }),
      ),
    );
  const cell = (value, index) => el("td", { class: rolesOf(index + 1).length > 0 && "chosen" }, value);
  return el(
    "div",
    { class: "table file", role: "group", "aria-label": "Columns", tabindex: 0 },
    el(
      "table",
      {},
      el("caption", { class: "hint" }, "The table's first rows, whichever rows are kept"),
      el("thead", {}, el("tr", {}, columns.map(heading))),
      el("tbody", {}, rows.map((cells) => el("tr", {}, cells.map(cell)))),
    ),
  );
}

/** Removes keys of the file's description, with any text of theirs that could not be read. */
function drop(...keys) {
  for (const key of keys) tracerTest.set(`data.${key}`, undefined);
  tracerTest.forget((name) => keys.includes(name.replace("test.data.", "")));
}

/** A list for each choice that the file offers. One choice undoes those that lie within it. */
export function fileLists({ sheets = [], sheet, tables = [], stations = [] }) {
  const sheetList = () =>
    choiceField("test.sheet", "Sheet", [...(sheet ? [] : [UNCHOSEN]), ...sheets.map((name) => [name])], {
      get: () => tracerTest.get("data.sheet") ?? sheet ?? undefined,
      set(name) {
        drop("lines", "where", "columns");
        tracerTest.set("data.sheet", name);
      },
    });
  const about = ({ title, lines, rows }) => [title, `lines ${lines.join("–")}`, counted(rows, "row")].filter(Boolean).join(", ");
  const tableList = () =>
    choiceField("test.lines", "Table", [UNCHOSEN, ...tables.map((table) => [table.lines, about(table)])], {
      get: () => tables.find(({ lines }) => isSame(lines, tracerTest.get("data.lines")))?.lines ?? tracerTest.get("data.lines"),
      set(lines) {
        drop("lines", "where");
        tracerTest.set("data.lines", lines);
      },
    });
  const stationList = ({ name, values }, n) =>
    choiceField(n ? `test.where-${n}` : "test.where", name, [[undefined, "all rows"], ...values.map((value) => [value])], {
      get: () => tracerTest.get(["data", "where", name]),
      set(value) {
        tracerTest.forget((control) => control === "test.data.where");
        tracerTest.set(["data", "where", name], value);
      },
    });
  return row(sheets.length > 1 && sheetList(), tables.length > 0 && tableList(), ...stations.map(stationList));
}
