// The first rows of a data file. A click gives a column its role, or keeps the rows with a value.

import { announce } from "./controls.js";
import { button, el } from "./dom.js";
import { setAt } from "./json.js";

const ROLES = { t: "time", u: "reading", x: "place" };

/** It changes `series`, and says so by `reshaped`. */
export function fileTable({ columns, rows, roles }, series) {
  const rolesOf = (number) =>
    Object.keys(ROLES).filter((role) => (roles[role] ?? [series.columns?.[role]]).includes(number));
  const choose = (role, number) => (event) => {
    const others = Object.entries(series.columns ?? {}).filter(([, each]) => each !== number);
    const isUndone = series.columns?.[role] === number;
    series.columns = Object.fromEntries(isUndone ? others : [...others, [role, number]]);
    if (role === "x" && !isUndone) delete series.at;
    announce(event.target, "reshaped");
  };
  const keep = (name, value) => (event) => {
    const { [name]: before, ...others } = series.where ?? {};
    const where = before === value ? others : { ...others, [name]: value };
    setAt(series, "where", Object.keys(where).length ? where : undefined);
    announce(event.target, "reshaped");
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
  const cell = (line) => (value, index) => {
    const name = columns[index];
    const repeats = rows.filter((row) => row[index] === value).length > 1;
    const isChosen = rolesOf(index + 1).length > 0;
    const attributes = {
      id: `keep-${line}-${index}`,
      title: `Keep only the rows with this ${name}`,
      "aria-pressed": String(series.where?.[name] === value),
    };
    const content = repeats && value && !isChosen ? button(value, keep(name, value), attributes) : value;
    return el("td", { class: isChosen && "chosen" }, content);
  };
  return el(
    "div",
    { class: "table file", role: "group", "aria-label": "Columns", tabindex: 0 },
    el(
      "table",
      {},
      el("thead", {}, el("tr", {}, columns.map(heading))),
      el("tbody", {}, rows.map((row, line) => el("tr", {}, row.map(cell(line))))),
    ),
  );
}
