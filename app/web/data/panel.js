// A dropped data file: what is taken from it, what the test was, and the button that fits it.

import { button, byId, el, fill, keepingFocus, say, warningNote } from "../base/dom.js";
import { counted } from "../base/numbers.js";
import { wordsOf } from "../base/schema.js";
import { choiceField, row, textField } from "../form/controls.js";
import { markFaults } from "../form/faults.js";
import { COLUMN, LIST, TEXT } from "../form/notation.js";
import { foldedKeys, OF_A_FILE, titleOf } from "../form/schema-fields.js";
import { fitFile } from "../requests/running.js";
import { axis, chart, colourOf } from "../result/chart.js";
import { dots } from "../result/curves.js";
import { tracerTest } from "../state/draft.js";
import { goTo } from "../state/places.js";
import { drawNow, editable, state, watch } from "../state/state.js";
import { readDataFile } from "./file.js";
import { fileLists, fileTable } from "./table.js";

const PREFIX = "test.";
// The sheet has a list, and needs no field.
const FILE_KEYS = [...OF_A_FILE.map((keys) => keys.filter((key) => key !== "sheet")), ["detection_limit"]];
const LABELS = { at: "Distance from the inlet", pulse: "Length of the pulse", t: "Time of a profile" };
const ROLES = [
  ["station", "another station of this test"],
  ["flow", "a test at another flow"],
  ["tracer", "a test with another tracer"],
  ["upstream", "the upstream logger, which is the inlet"],
];
// The server sends no more curves than these.
const MOST_CURVES = 12;

const panel = byId("data");
const readings = chart("readings");

/** What was read of this file, perhaps before the last edit. Never that of another file. */
const latestReading = () => (state.file?.spec && state.reading?.file.lineage === state.file.lineage ? state.reading : null);
const currentReading = () => (state.reading?.file === state.file ? state.reading : null);

watch(
  () => [state.file],
  () => {
    const { file } = state;
    panel.hidden = !file;
    byId("fit-file").hidden = byId("add-file").hidden = !file?.spec;
    say(byId("data-name"), file?.spec?.name);
    // The control that is being typed into must stay as it is.
    if (file?.editedBy && byId(`field-${file.editedBy}`)) return;
    const isUnfolded = Boolean(byId("data-controls").querySelector("details")?.open);
    keepingFocus(() => fill(byId("data-controls"), file?.spec && controls(isUnfolded)));
  },
);

function controls(isUnfolded) {
  const access = (path) => ({ name: PREFIX + path, editor: tracerTest, get: () => tracerTest.get(path), set: (to) => tracerTest.set(path, to) });
  const field = (path, label, options) => textField(PREFIX + path, label, { ...access(path), ...options });
  const choice = (path, label, choices) => choiceField(PREFIX + path, label, choices, access(path));
  const at = { get: () => tracerTest.get("data.at[0]"), set: (to) => tracerTest.set("data.at", to === undefined ? to : [to]) };
  const more = foldedKeys("test", "Dates and rows", FILE_KEYS, (key) => access(`data.${key}`));
  more.append(row(field("data.t", LABELS.t)));
  more.open = isUnfolded;
  return [
    row(
      field("data.at", LABELS.at, at),
      field("pulse", LABELS.pulse, { hint: "The pulse is in the unit of time. 0 is a slug; leave it empty if the feed never stopped." }),
    ),
    more,
    row(
      choice("concentration", "Measured in", [["flux", "effluent, or a stream"], ["resident", "the ground, by a probe"]]),
      field("velocity", "Velocity, if known", { placeholder: "fitted" }),
      choice("residuals", "Compare", [["linear", "the readings"], ["log", "their logarithms"]]),
    ),
    row(field("models", "Models", { notation: LIST, placeholder: "the first four", hint: `Any of ${wordsOf("Fit", "models").join(", ")}.` })),
    (tracerTest.get("others") ?? []).map(otherFile),
    row(
      field("predict_at", "Predict at the distance", { placeholder: "optional" }),
      field("until", "Up to the time", { placeholder: "automatic" }),
      field("threshold", "Threshold", { hint: "A threshold is a reading. The prediction says when the curve is above it." }),
    ),
    row(field("units.length", "Distances are in", { notation: TEXT, placeholder: "optional" })),
  ];

  function otherFile({ name, role = "station" }, n) {
    const [path, file] = [`others[${n}]`, `of file ${n + 2}`];
    const place = { get: () => tracerTest.get(`${path}.data.at[0]`), set: (to) => tracerTest.set(`${path}.data.at`, to === undefined ? to : [to]) };
    const setRole = (to) => {
      tracerTest.set(`${path}.role`, to);
      if (to === "upstream") place.set(undefined);
      if (["upstream", "station"].includes(to)) tracerTest.set(`${path}.pulse`, undefined);
    };
    const remove = () => {
      tracerTest.forget((control) => control.startsWith(`${PREFIX}others`));
      tracerTest.set("others", tracerTest.get("others").toSpliced(n, 1));
    };
    return el(
      "fieldset",
      { class: "series" },
      el("legend", {}, `File ${n + 2}: ${name}`),
      row(choiceField(`${PREFIX}${path}.role`, `Role ${file}`, ROLES, { ...access(`${path}.role`), set: setRole })),
      row(
        role !== "upstream" && field(`${path}.data.at`, `Distance ${file}`, place),
        ["flow", "tracer"].includes(role) && field(`${path}.pulse`, `Pulse ${file}`, { placeholder: "the same" }),
        field(`${path}.data.columns.t`, `Time column ${file}`, { notation: COLUMN, placeholder: "automatic" }),
        field(`${path}.data.columns.u`, `Reading column ${file}`, { notation: COLUMN, placeholder: "automatic" }),
      ),
      foldedKeys(`test-${n}`, `Rows and dates ${file}`, OF_A_FILE, (key) => access(`${path}.data.${key}`)),
      el("p", {}, button(`Remove file ${n + 2}`, remove)),
    );
  }
}

watch(
  () => [latestReading()],
  async () => {
    const { found } = latestReading() ?? {};
    const picture = found?.curves.length > 0 && pictureOf(found.curves);
    keepingFocus(() => {
      fill(byId("data-lists"), found && fileLists(found));
      fill(byId("data-table"), found?.columns.length > 0 && fileTable(found));
    });
    const worded = ({ code, message }) => ({ code, message: inThePanelsWords(message.replace(/^fit\.data\[0]\S*:? /, "")) });
    fill(byId("data-notes"), found?.warnings.map(worded).map(warningNote));
    if (!picture || !readings.element.isConnected) fill(byId("data-readings"), picture && readings.element);
    if (picture) await readings.draw(picture, JSON.stringify(found.curves[0].taken));
  },
);

function pictureOf(curves) {
  const [{ x: places, taken }] = curves;
  const isProfile = places[0] !== places.at(-1);
  const traces = curves.map(({ t, x, u }, n) =>
    dots(isProfile ? `t = ${t[0]}` : `x = ${x[0]}`, isProfile ? x : t, u, { color: colourOf(n, curves.length) }),
  );
  const along = isProfile ? taken.columns.x : `time t${taken.units.t ? ` (${taken.units.t})` : ""}`;
  const notes = [curves.some((curve) => curve.t.length < curve.taken.rows) && "Only some of the readings are marked. All are fitted."];
  return { description: "The readings", traces, layout: { xaxis: axis(along), yaxis: axis(taken.columns.u) }, notes };
}

watch(
  () => [state.file, state.reading, state.submission, state.waits],
  () => {
    const { file, waits } = state;
    if (!file) return;
    const { faults = [], found } = latestReading() ?? {};
    const homeless = showFaults(faults);
    const verdict = file.refusal ?? (currentReading() ? homeless.join("\n") || summaryOf(found) : (waits.reading ?? "Reading…"));
    byId("data-verdict").classList.toggle("fault", Boolean(file.refusal || (currentReading() && homeless.length)));
    say(byId("data-verdict"), verdict);
    const submission = state.submission?.part === "file" ? state.submission : null;
    byId("fit-file").setAttribute("aria-disabled", submission?.subject === file && !submission.failure);
    say(byId("data-obstacle"), obstacle(submission));
  },
);

/** Beside the button: why it does not lead to a job, wherever on the page the cause may be. */
function obstacle(submission) {
  if (submission && !submission.failure && state.waits.submission) return `Not sent yet. ${state.waits.submission}`;
  if (submission?.failure && submission.subject === state.file) return `It was not fitted. ${submission.failure}`;
  const [first] = currentReading()?.faults ?? [];
  return first && `It cannot be fitted yet. ${inThePanelsWords(first.message)}`;
}

function summaryOf(found) {
  const curves = found?.curves ?? [];
  if (!curves.length) return "Something more is needed: see below.";
  const { columns, sheet, where, origin, units } = curves[0].taken;
  const count = curves.reduce((sum, curve) => sum + curve.taken.rows, 0);
  const parts = [
    `${counted(count, "reading")} taken from “${columns.u}”`,
    curves.length >= MOST_CURVES && `in the first ${MOST_CURVES} curves alone`,
    sheet && `sheet “${sheet}”`,
    ...Object.entries(where ?? {}).map(([name, values]) => `${name} = ${values.join(" or ")}`),
    units.t && `t in ${units.t}${origin ? ` since ${origin}` : ""}`,
  ];
  return `${parts.filter(Boolean).join(", ")}.`;
}

/** A fault shows at its field, or at the first that its cure names. Returns the others' messages. */
function showFaults(faults) {
  const inputs = [...panel.querySelectorAll("[name]")];
  const inputOf = (key) => {
    const [list, field] = [PREFIX + key, `${PREFIX}data.${key}`].map((wanted) => inputs.find(({ name }) => name === wanted));
    return field?.value ? field : (list ?? field);
  };
  const placed = faults.map(({ field, message }) => {
    const [, other] = field.match(/^others\[(\d+)]/) ?? [];
    if (other) {
      const wanted = PREFIX + (/where the readings/.test(message) ? `others[${other}].data.at` : field);
      const text = message.replace(/`(\w+)`/g, (_, key) => `“${{ at: "Distance", columns: "Reading column" }[key] ?? titleOf(key)}”`);
      return [inputs.filter(({ name }) => name === wanted), `File ${+other + 2}: ${text}`];
    }
    const keys = [field.replace(/\[\d+]$/, "").split(".").at(-1), ...[...message.matchAll(/`(\w+)`/g)].map(([, key]) => key)];
    const byTable = /^[^`]*`columns`/.test(message);
    return [byTable ? [] : keys.map(inputOf).filter(Boolean).slice(0, 1), inThePanelsWords(message)];
  });
  markFaults(inputs, placed, Boolean(currentReading()));
  return placed.filter(([marked]) => !marked.length).map(([, message]) => message);
}

function inThePanelsWords(message) {
  const hasList = (key) => byId(`choice-${PREFIX}${key}`);
  const wordFor = (key) => {
    if (key === "columns") return "the buttons above each column";
    return hasList(key) ? `the list “${hasList(key).labels[0].textContent}”` : `“${LABELS[key] ?? titleOf(key)}”`;
  };
  const text = message
    .replace(/name (it|them) in `columns`.*/, "choose with the buttons above each column")
    .replace(/: the columns are .*/, "")
    .replace(/(`(?:where|lines|sheet)`), as in .*/, "$1")
    .replace(/`(\w+)`/g, (_, key) => wordFor(key));
  return `${text[0].toUpperCase()}${text.slice(1).replace(/\.?$/, ".")}`;
}

/** The first of the files is opened, unless they are all to join the one that `is` open. */
async function open(files, is) {
  const read = async (file) => {
    const name = file.name.slice(-200);
    const data = await readDataFile(file).catch((error) => Promise.reject(new Error(`${name} was not taken: ${error.message}.`)));
    return { name, data };
  };
  const joined = ([first, ...others]) => {
    const all = [...(first.others ?? []), ...others];
    return editable({ ...first, ...(all.length > 0 && { others: all }) });
  };
  const opened = await Promise.all([...(is ? [is] : []), ...[...files].map(read)]).then(joined, ({ message }) => ({ refusal: message }));
  goTo({ file: opened, submission: null });
  drawNow();
  panel.focus();
}

byId("fit-file").addEventListener("click", fitFile);
byId("close-file").addEventListener("click", () => goTo({ file: null, submission: null }));
byId("open-file").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", async ({ target }) => {
  if (target.files.length) await open(target.files);
  target.value = "";
});
byId("add-file").addEventListener("click", () => byId("other-file").click());
byId("other-file").addEventListener("change", async ({ target }) => {
  if (target.files.length) await open(target.files, tracerTest.spec);
  target.value = "";
});
addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  open(event.dataTransfer.files);
});
