// The snapshots, one at a time: a time slider with play, and a field that a click puts a probe on.

import { patiently, pause } from "./api.js";
import { axis, chart, colourOf } from "./chart.js";
import { announce } from "./controls.js";
import { ofPinned } from "./curves.js";
import { button, el, say } from "./dom.js";
import { draft } from "./draft.js";
import { rounded } from "./numbers.js";

// Points along an axis, by the number of axes, beyond which a field is resampled.
const MOST_POINTS = { 1: 2000, 2: 140 };
const MOST_AT_ONCE = 40;
const MOST_FAINT = 12;
const FRAME_MILLISECONDS = [80, 700];

const field = chart("field", addProbe);
const position = el("output");
const slider = el("input", { type: "range", id: "snapshot", "aria-label": "Snapshot", oninput: draw });
const play = button("Play", togglePlay, { id: "play" });
const stepper = el("p", { class: "stepper" }, play, slider, position);
const notice = el("p", { class: "hint" });
export const player = el("div", {}, field.element, stepper, notice);
let shown = null;
let playing = null;
const underWay = new Set();

export const fieldsArrived = () => Promise.allSettled(underWay);

/** Never aborted, since a pinned run needs its fields after it has left the page. */
function fetchFields(path, onFailure) {
  const reply = patiently(path);
  underWay.add(reply);
  reply.catch(onFailure).then(() => underWay.delete(reply));
  return reply;
}

/** `answer.fields(index)` resolves to a snapshot's `x`, `y` and `u`. A few are fetched together. */
export function withFields(answer) {
  const { job, result: { mesh, method, snapshots } } = answer;
  const axes = mesh.ny === null ? 1 : 2;
  const isFine = Math.max(mesh.nx, mesh.ny) > MOST_POINTS[axes];
  let query = isFine || method.degree ? `x_points=${MOST_POINTS[axes]}` : "";
  if (axes === 1 && method.degree && method.degree * method.elements[0] < MOST_POINTS[1]) query = "nodes=true";
  const fetched = new Map();
  const fields = async (index) => {
    const together = snapshots.length <= MOST_AT_ONCE;
    const search = [query, !together && `t=${encodeURIComponent(snapshots[index].t)}`].filter(Boolean).join("&");
    const path = `${job.links["fields.json"]}?${search}`;
    if (!fetched.has(path)) fetched.set(path, fetchFields(path, () => fetched.delete(path)));
    const { x, y, u } = await fetched.get(path);
    return { x, y, u: u[together ? index : 0], all: together ? u : [] };
  };
  return { ...answer, fields };
}

/** The time stays where it was, if the snapshots are as many as before. */
export function showSnapshots(answer, pinned, view) {
  const last = answer.result.snapshots.length - 1;
  if (shown?.view !== view || Number(slider.max) !== last) {
    stop();
    [slider.max, slider.value] = [last, last];
  }
  shown = { answer, pinned, view };
  stepper.hidden = last === 0;
  return draw();
}

async function draw() {
  const [asked, index] = [shown, slider.valueAsNumber];
  const { answer, pinned, view } = asked;
  const isOvertaken = () => shown !== asked || slider.valueAsNumber !== index;
  const { snapshots } = answer.result;
  const time = `t = ${rounded(snapshots[index].t, 10)}`;
  position.textContent = `${time} (${index + 1} of ${snapshots.length})`;
  slider.setAttribute("aria-valuetext", time);
  field.element.setAttribute("aria-busy", true);
  try {
    const twin = pinned?.result.snapshots.findIndex(({ t }) => t === snapshots[index].t) ?? -1;
    const now = await answer.fields(index);
    const before = twin >= 0 && (await pinned.fields(twin).catch(() => null));
    if (isOvertaken()) return;
    const points = (answer.spec.output?.probes ?? []).map((each) => (Array.isArray(each) ? each : each.at));
    const [traces, layout] = now.y ? map(now, points, time) : profile(now, before, points, time, snapshots);
    await field.draw(`u at ${time}`, traces, layout, view);
    if (isOvertaken()) return;
    field.element.setAttribute("aria-busy", false);
    say(notice, "Click on the field to put a probe there. Drag to zoom, and double-click to zoom out.");
  } catch (error) {
    if (!isOvertaken()) say(notice, error.message);
  }
}

function profile({ x, u, all }, before, points, time, snapshots) {
  const curve = (name, along, y, line) => ({ name, x: along, y, mode: "lines", line: { color: colourOf(0), ...line } });
  const faint = (y) => ({ ...curve("", x, y, { color: "#c9d1d7", width: 1 }), hoverinfo: "skip", showlegend: false });
  const traces = [
    ...(all.length <= MOST_FAINT ? all.map(faint) : []),
    ...(before && !before.y ? [ofPinned(curve(time, before.x, before.u))] : []),
    curve(time, x, u, { width: 2.5 }),
  ];
  const mark = ([at], n) => ({ type: "line", x0: at, x1: at, y0: 0, y1: 1, yref: "paper", line: { color: colourOf(n), width: 1, dash: "dash" } });
  const [low, high] = [Math.min(...snapshots.map(({ min }) => min)), Math.max(...snapshots.map(({ max }) => max))];
  const range = all.length > MOST_FAINT || !all.length ? [low, high + 0.05 * (high - low)] : undefined;
  return [traces, { xaxis: axis("x"), yaxis: axis("u", { range }), shapes: points.map(mark), showlegend: true }];
}

function map({ x, y, u }, points, time) {
  const colorbar = { thickness: 12, exponentformat: "power", title: { text: "u" } };
  const hovertemplate = "x = %{x:.4~g}, y = %{y:.4~g}<br>u = %{z:.4~g}<extra></extra>";
  const marker = { color: points.map((_, n) => colourOf(n)), size: 10, line: { color: "white", width: 2 } };
  const traces = [
    { type: "heatmap", name: time, x, y, z: u, transpose: true, colorscale: "Viridis", zsmooth: "best", colorbar, hovertemplate },
    { x: points.map(([at]) => at), y: points.map((point) => point[1]), mode: "markers", marker, hoverinfo: "skip" },
  ];
  const [along, across] = [x, y].map((each) => [each[0], each.at(-1)]);
  const aspect = (across[1] - across[0]) / (along[1] - along[0]);
  const toScale = aspect > 0.2 && aspect < 5 && { scaleanchor: "x", constrain: "domain" };
  const layout = { xaxis: axis("x", { range: along, constrain: "domain" }), yaxis: axis("y", { range: across, ...toScale }) };
  return [traces, { ...layout, hovermode: "closest", showlegend: false }];
}

async function addProbe({ x, y }) {
  if (field.element.getAttribute("aria-busy") === "true") return;
  const { x: xs, y: ys } = await shown.answer.fields(slider.valueAsNumber);
  const near = (at, along) => {
    const unit = 10 ** Math.floor(Math.log10((along.at(-1) - along[0]) / 200));
    return Math.min(Math.max(Number((Math.round(at / unit) * unit).toPrecision(12)), along[0]), along.at(-1));
  };
  const point = ys ? [near(x, xs), near(y, ys)] : [near(x, xs)];
  const probes = [draft.get("output.probes") ?? []].flat();
  if (probes.some((each) => String(each) === String(point))) return;
  draft.set("output.probes", [...probes, point]);
  announce(player, "explored");
}

function stop() {
  playing = null;
  say(play, "Play");
}

async function togglePlay() {
  if (playing) return stop();
  const run = (playing = {});
  const last = Number(slider.max);
  const [shortest, longest] = FRAME_MILLISECONDS;
  say(play, "Pause");
  for (let index = slider.valueAsNumber % last; playing === run && player.isConnected; index += 1) {
    slider.value = index;
    await Promise.all([draw(), pause(Math.min(Math.max(4000 / last, shortest), longest))]);
    if (index >= last) break;
  }
  if (playing === run) stop();
}
