// The answer on show: its chart with the measured error, a pinned run beside it, and all the rest.

import { chart } from "./chart.js";
import { comparison } from "./comparison.js";
import { fitChart, probeChart, studyChart } from "./curves.js";
import { button, byId, el, fill, say } from "./dom.js";
import { counted, scientific } from "./numbers.js";
import { player, showSnapshots, withFields } from "./player.js";
import { resultView } from "./result.js";

const curves = chart("curves");
const error = el("p", { id: "error" });
const isLog = el("input", { type: "checkbox", id: "log", onchange: () => drawCurves() });
const scale = el("label", { class: "scale" }, isLog, " Log axes");
const pin = button("Pin", togglePin, { id: "pin", title: "Keep this run, to compare the next with" });
const bar = el("div", { class: "bar" }, error, scale, pin);
let answer = null;
let pinned = null;
/** The answer that the tables and the snapshots belong to. */
let detailed = null;
/** Counts the problems that were shown, since a zoom is kept only within one. */
let view = 0;

function chartOf({ fit, study, sweep, probes }) {
  if (fit || study) return fit ? fitChart : studyChart;
  return probes || sweep?.rows.some((row) => row.probes) ? probeChart : null;
}

/** A preview gets its chart alone, since another may follow at once. `showDetails` adds the rest. */
export async function showAnswer(given) {
  answer = given && withFields(given);
  if (!answer) {
    view += 1;
    return ["stage", "comparison", "result"].forEach((id) => fill(byId(id)));
  }
  const { job, result } = answer;
  const leading = chartOf(result) ? curves.element : result.snapshots.length > 0 && player;
  if (!bar.isConnected || byId("stage").lastChild !== leading) fill(byId("stage"), bar, leading);
  scale.hidden = [null, studyChart].includes(chartOf(result));
  pin.hidden = Boolean(result.fit) && !pinned;
  curves.element.classList.toggle("tall", Boolean(result.fit));
  showError(result);
  showComparison();
  await drawCurves();
  if (answer?.result === result && (leading === player || !job.transient)) await showDetails();
}

export async function showDetails() {
  if (!answer || answer === detailed) return;
  detailed = answer;
  const { result } = answer;
  const focused = byId("result").contains(document.activeElement) && document.activeElement;
  fill(byId("result"), resultView(answer, chartOf(result) && player));
  if (focused) byId(focused.id)?.focus({ preventScroll: true });
  if (result.snapshots.length) await showSnapshots(answer, pinned, view);
}

function drawCurves() {
  const make = chartOf(answer.result);
  return make && curves.draw(...make(answer.result, pinned?.result, isLog.checked), `${view} ${isLog.checked}`);
}

function showError({ estimate, errors, sweep, study, fit, warnings }) {
  const estimates = (sweep?.rows.map((row) => row.estimate) ?? [estimate]).filter(Boolean);
  const worst = Math.max(...estimates.map((each) => each.relative_l2 ?? NaN));
  let [name, value] = [sweep ? "Largest measured error" : "Measured error", scientific(worst)];
  if (!estimates.length) [name, value] = errors ? ["L2 error at T", scientific(errors.l2)] : [name, "not measured"];
  if (study) name = "Finest mesh, L2 error";
  if (study) value = scientific(study.rows.filter((row) => row.error !== null).at(-1)?.error);
  const kind = estimates.every((each) => each.met) ? "measured" : "measured missed";
  fill(
    error,
    fit && ["RMSE ", el("strong", { class: "measured" }, scientific(fit.rmse)), " · "],
    `${fit ? "solver's error" : name} `,
    el("strong", { class: kind, title: "Relative to the answer's size" }, value === "–" ? "unknown" : value),
    warnings.length > 0 && [" ", el("span", { class: "badge" }, `${counted(warnings.length, "warning")} below`)],
  );
}

function showComparison() {
  say(pin, pinned ? "Unpin" : "Pin");
  fill(byId("comparison"), pinned && comparison(pinned, answer));
}

function togglePin() {
  pinned = pinned ? null : answer;
  showComparison();
  drawCurves();
  if (answer.result.snapshots.length) showSnapshots(answer, pinned, view);
}
