// A dropped data file: what is taken from it, what the test was, and the button that fits it.

import { latestOnly, pause, request } from "./api.js";
import { axis, chart, colourOf } from "./chart.js";
import { choiceField, row, textField } from "./controls.js";
import { dots } from "./curves.js";
import { readDataFile } from "./data-file.js";
import { fileTable } from "./data-table.js";
import { button, byId, el, fill, say, warningNote } from "./dom.js";
import { draft } from "./draft.js";
import { setAt, valueAt } from "./json.js";
import { foldedKeys, OF_A_FILE, titleOf } from "./schema-fields.js";

const TYPING_PAUSE_MILLISECONDS = 250;
const PREFIX = "test.";
const FILE_KEYS = [...OF_A_FILE, ["detection_limit"]];
const LABELS = {
  at: "Distance from the inlet",
  pulse: "Length of the pulse",
  t: "Time of a profile",
  columns: "the buttons above each column",
};

const panel = byId("data");
const nextSignal = latestOnly();
const readings = chart("readings");
const [table, controls, notes] = [el("div"), el("div"), el("div")];
const verdict = el("p", { id: "data-verdict", role: "status" });
/** The body of `POST /v1/tracer-test`, and a promise of the spec that it makes. */
let test = null;
let prepared = null;

export function setUpDataPanel(fit) {
  const onFit = async () => {
    const spec = await prepared;
    if (spec) await fit(spec);
    else panel.querySelector("[aria-invalid=true]")?.focus();
  };
  const actions = el(
    "p",
    { class: "actions" },
    button("Fit the models", onFit, { class: "primary" }),
    button("Close", () => (panel.hidden = true)),
  );
  const open = async (file) => {
    panel.hidden = false;
    try {
      test = { name: file.name.slice(-200), data: await readDataFile(file) };
      fill(panel, el("h2", {}, file.name), verdict, table, readings.element, notes, controls, actions);
      drawControls();
      prepared = look();
    } catch (error) {
      fill(panel, el("p", { class: "fault", role: "alert" }, `${file.name} was not taken: ${error.message}.`));
    }
    panel.focus();
  };
  byId("open-file").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", async ({ target }) => {
    if (target.files.length) await open(target.files[0]);
    target.value = "";
  });
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    open(event.dataTransfer.files[0]);
  });
  for (const type of ["edited", "reshaped"]) panel.addEventListener(type, () => (prepared = look()));
  table.addEventListener("reshaped", drawControls);
}

function drawControls() {
  const access = (path) => ({ name: PREFIX + path, get: () => valueAt(test, path), set: (to) => setAt(test, path, to) });
  const field = (path, label, options) => textField(PREFIX + path, label, { ...access(path), ...options });
  const choice = (path, label, choices) => choiceField(PREFIX + path, label, choices, access(path));
  const at = { get: () => test.data.at?.[0], set: (to) => setAt(test, "data.at", to === undefined ? to : [to]) };
  const more = foldedKeys("test", "Dates, rows and sheets", FILE_KEYS, (key) => access(`data.${key}`));
  more.append(row(field("data.t", LABELS.t)));
  more.open ||= controls.querySelector("details")?.open ?? false;
  fill(
    controls,
    row(
      field("data.at", LABELS.at, at),
      field("pulse", LABELS.pulse, { hint: "In the unit of time. 0 is a slug; leave it empty if the feed never stopped." }),
    ),
    more,
    row(
      choice("concentration", "Measured in", [["flux", "effluent, or a stream"], ["resident", "the ground, by a probe"]]),
      field("velocity", "Velocity, if known", { placeholder: "fitted" }),
      choice("residuals", "Compare", [["linear", "the readings"], ["log", "their logarithms"]]),
    ),
  );
}

async function look() {
  const signal = nextSignal();
  say(verdict, "Reading…");
  await pause(TYPING_PAUSE_MILLISECONDS);
  // Text that cannot be read belongs to this panel, and must not hold up the form.
  const unread = [...draft.unreadable].filter(([name]) => name.startsWith(PREFIX));
  for (const [name] of unread) draft.unreadable.delete(name);
  try {
    if (unread.length) throw { faults: unread.map(([name, { message }]) => ({ field: name, message })) };
    const found = await request("/v1/tracer-test", { method: "POST", body: JSON.stringify(test), signal });
    show(found);
    return found.spec;
  } catch (error) {
    if (!signal.aborted) showFaults(error.faults?.length ? error.faults : [{ field: "", message: error.message }]);
  }
}

function show(found) {
  const focused = table.contains(document.activeElement) && document.activeElement.id;
  fill(table, found.columns.length > 0 && fileTable(found, test.data));
  if (focused) byId(focused)?.focus();
  const taken = found.curves[0]?.taken;
  const count = found.curves.reduce((sum, curve) => sum + curve.taken.rows, 0);
  const since = taken?.origin ? `, in ${taken.units.t} since ${taken.origin}` : "";
  showFaults(found.faults, taken && `${count} readings taken from “${taken.columns.u}”${since}.`);
  fill(notes, found.warnings.map(({ code, message }) => warningNote({ code, message: message.replace(/^fit\.data\[0]\S*:? /, "") })));
  readings.element.hidden = !taken;
  if (!taken) return;
  const isProfile = found.curves[0].x[0] !== found.curves[0].x.at(-1);
  const traces = found.curves.map(({ t, x, u }, n) =>
    dots(isProfile ? `t = ${t[0]}` : `x = ${x[0]}`, isProfile ? x : t, u, { color: colourOf(n) }),
  );
  const along = isProfile ? taken.columns.x : `time t${taken.units.t ? ` (${taken.units.t})` : ""}`;
  readings.draw("The readings", traces, { xaxis: axis(along), yaxis: axis(taken.columns.u) }, JSON.stringify(taken));
}

/** A fault shows at its field, or at the first that its cure names. */
function showFaults(faults, summary) {
  const inputs = [...panel.querySelectorAll("[name]")];
  const inputOf = (key) => inputs.find(({ name }) => [PREFIX + key, `${PREFIX}data.${key}`].includes(name));
  const lines = new Map(inputs.map((input) => [input, []]));
  const general = [];
  for (const { field, message } of faults) {
    const keys = [field.replace(/\[\d+]$/, "").split(".").at(-1), ...[...message.matchAll(/`(\w+)`/g)].map(([, key]) => key)];
    const byTable = /^[^`]*`(columns|where)`/.test(message);
    (lines.get(!byTable && keys.map(inputOf).find(Boolean)) ?? general).push(inThePanelsWords(message));
  }
  for (const [input, messages] of lines) {
    byId(`${input.id}-fault`).textContent = messages.join("\n");
    input.setAttribute("aria-invalid", messages.length > 0);
    if (messages.length) input.closest("details")?.setAttribute("open", "");
  }
  verdict.className = general.length ? "fault" : "";
  say(verdict, general.join("\n") || summary || "Something more is needed: see below.");
}

function inThePanelsWords(message) {
  const text = message
    .replace(/name (it|them) in `columns`.*/, "choose with the buttons above each column")
    .replace(/keep one with `where`.*/, "click on a value in that column to keep its rows")
    .replace(/: the columns are .*/, "")
    .replace(/`(\w+)`/g, (_, key) => (key === "columns" ? LABELS.columns : `“${LABELS[key] ?? titleOf(key)}”`));
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}
