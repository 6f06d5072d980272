// What the charts of probes, sweeps, studies and fits hold. Each gives its traces and its layout.

import { axis, colourOf, logFrame, plain } from "./chart.js";
import { rounded } from "./numbers.js";

const MODELS = ["classical", "first-order", "power-law", "tempered"];
const DASHES = ["solid", "dash", "dashdot", "dot"];
const MOST_CURVES = 60;
const MOST_MARKERS = 3000;

const place = (point) => point.map((at, n) => `${"xy"[n]} = ${rounded(at, 6)}`).join(", ");
const probeName = ({ points, quantities }, n) => `${quantities?.[n] ?? "u"} at ${place(points[n])}`;
const line = (name, x, y, style, more) => ({ name: plain(name), x, y, mode: "lines", line: { width: 2, ...style }, ...more });

export const ofPinned = (trace) => ({
  ...trace,
  name: `pinned: ${trace.name}`,
  opacity: 0.55,
  line: { ...trace.line, dash: "dot" },
});

function probeTraces({ probes, sweep }) {
  if (!sweep) return (probes?.u ?? []).map((u, n) => line(probeName(probes, n), probes.t, u, { color: colourOf(n) }));
  const rows = sweep.rows.filter((row) => row.probes);
  const traces = rows.flatMap(({ parameters, probes: own }, k) =>
    own.u.map((u, n) => {
      const values = Object.entries(parameters).map(([name, value]) => `${name} = ${rounded(value, 6)}`);
      const name = [...values, ...(own.u.length > 1 ? [probeName(own, n)] : [])].join(", ");
      return line(name, own.t, u, { color: colourOf(k), dash: DASHES[n % DASHES.length] });
    }),
  );
  return traces.slice(0, MOST_CURVES);
}

export function probeChart(result, pinned, isLog) {
  const traces = [...(pinned ? probeTraces(pinned).map(ofPinned) : []), ...probeTraces(result)];
  const [x, y] = isLog ? logFrame(traces) : [];
  const layout = { xaxis: axis("time t", x), yaxis: axis("concentration", y), showlegend: traces.length <= 12 };
  return ["The curves at the probes", traces, layout];
}

export function studyChart(result, pinned) {
  const tracesOf = ({ study: { rows, refine } }) =>
    [...new Set(rows.map(({ scheme }) => scheme))].map((scheme, n) => {
      const own = rows.filter((row) => row.scheme === scheme);
      const counts = own.map((row) => (refine === "time" ? row.nt : row.nx));
      return line(scheme, counts, own.map((row) => row.error), { color: colourOf(n) }, { mode: "lines+markers" });
    });
  const traces = [...(pinned?.study ? tracesOf(pinned).map(ofPinned) : []), ...tracesOf(result)];
  const counted = result.study.refine === "time" ? "time steps" : "cells along x";
  const xaxis = axis(counted, { type: "log", tickvals: traces.at(-1).x });
  return ["Convergence", traces, { xaxis, yaxis: axis("L2 error", { type: "log" }), showlegend: true }];
}

/** Of a long record, every so many. */
export function dots(name, x, y, marker, more) {
  const every = Math.ceil(x.length / MOST_MARKERS);
  const some = (values) => values.filter((_, n) => n % every === 0);
  const style = { size: x.length > 200 ? 3 : 7, symbol: "circle-open", color: "#1c2730", ...marker };
  return { name: plain(name), x: some(x), y: some(y), mode: "markers", marker: style, ...more };
}

export function fitChart({ fit }, _pinned, isLog) {
  const models = (fit.models ?? [{ name: "fitted", curves: fit.curves }]).filter(({ curves }) => curves.length);
  // Profiles have another axis than curves in time, and give way to them.
  const isProfile = fit.curves.every((curve) => curve.places);
  const [readings, fits, residuals] = [[], [], []];
  for (const [n, curve] of fit.curves.entries()) {
    if (Boolean(curve.places) !== isProfile || n >= MOST_CURVES) continue;
    const dim = isProfile && curve.places[0][0] === curve.places.at(-1)[0] ? 1 : 0;
    const along = (t, places) => (isProfile ? places.map((at) => at[dim]) : t);
    const shifted = (values) => values.map((u) => u - (isLog ? (curve.background ?? 0) : 0));
    const x = along(curve.t, curve.places);
    const where = isProfile ? `t = ${rounded(curve.t[0], 6)}` : place(curve.at);
    const below = new Set(curve.censored);
    const symbol = x.length <= MOST_MARKERS ? x.map((_, k) => (below.has(k) ? "triangle-down-open" : "circle-open")) : "circle";
    readings.push(dots(`measured at ${where}`, x, shifted(curve.u), { symbol, ...(!fit.models && { color: colourOf(n) }) }));
    for (const [rank, { name, curves }] of models.entries()) {
      const style = { color: colourOf(fit.models ? MODELS.indexOf(name) : n), dash: DASHES[rank] };
      const group = { legendgroup: name, showlegend: readings.length === 1 };
      const drawnAt = along(curves[n].model_t, curve.model_places);
      fits.push(line(name, drawnAt, shifted(curves[n].model_u), style, group));
      residuals.push(line(name, x, curves[n].residuals, { ...style, width: 1.2 }, { ...group, showlegend: false, yaxis: "y2" }));
    }
  }
  const [x, y] = isLog ? logFrame(readings) : [];
  const lessBackground = isLog && fit.curves.some((curve) => curve.background);
  const layout = {
    xaxis: axis(isProfile ? "place" : "time t", { ...x, anchor: "y2" }),
    yaxis: axis(lessBackground ? "reading − background" : "reading", { ...y, domain: [0.3, 1] }),
    yaxis2: axis("residual", { domain: [0, 0.22], zeroline: true, nticks: 3 }),
  };
  return ["The fit and its residuals", [...readings, ...fits, ...residuals], layout];
}
