// A live plot. Plotly reads some HTML in its labels, so every name goes through `plain`.

import { el } from "./dom.js";

// Okabe and Ito's, which the colour-blind can tell apart.
export const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
// Before a front arrives a curve is rounding noise, which would squeeze the rest flat.
const LOG_DEPTH = 1e-6;
const CONFIG = {
  displaylogo: false,
  showTips: false,
  showSendToCloud: false,
  typesetMath: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};

export const plain = (text) => String(text).replace(/[&<>]/g, (letter) => ENTITIES[letter]);
export const colourOf = (number) => COLOURS[number % COLOURS.length];

export const axis = (title, more) => ({
  title: { text: plain(title), standoff: 6 },
  automargin: true,
  exponentformat: "power",
  hoverformat: ".5~g",
  gridcolor: "#e8ecef",
  zeroline: false,
  showline: true,
  linecolor: "#8d99a3",
  ...more,
});

/** The ranges of log-log axes that hold the peaks and the tails of these traces. */
export function logFrame(traces) {
  const points = traces.flatMap(({ x, y }) => x.map((at, n) => [at, y[n]])).filter(([x, y]) => x > 0 && y > 0);
  const extreme = (pick, some, n) => Math.log10(some.reduce((best, each) => pick(best, each[n]), some[0][n]));
  if (!points.length) return [{ type: "log" }, { type: "log" }];
  const peak = extreme(Math.max, points, 1);
  const seen = points.filter(([, y]) => y >= LOG_DEPTH * 10 ** peak);
  const last = extreme(Math.max, seen, 0);
  return [
    { type: "log", range: [Math.max(extreme(Math.min, seen, 0), last - 7) - 0.05, last + 0.05] },
    { type: "log", range: [extreme(Math.min, seen, 1) - 0.2, peak + 0.3] },
  ];
}

/** `draw` keeps the user's zoom for as long as `view` stays the same. */
export function chart(name, onClick) {
  const element = el("div", { class: "chart", "data-chart": name, role: "figure" });
  let isListening = false;
  new ResizeObserver(() => element.data && element.offsetParent && Plotly.Plots.resize(element)).observe(element);

  async function draw(description, traces, layout, view) {
    element.setAttribute("aria-label", description);
    const usual = {
      margin: { l: 10, r: 12, t: 26, b: 10 },
      font: { family: "system-ui, Segoe UI, Liberation Sans, sans-serif", size: 13, color: "#1c2730" },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hovermode: "x",
      hoverlabel: { namelength: -1 },
      // A finger must be able to scroll the page past the plot.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      uirevision: view,
    };
    await Plotly.react(element, traces, { ...usual, ...layout }, CONFIG);
    if (onClick && !isListening) element.on("plotly_click", ({ points }) => onClick(points[0]));
    isListening = true;
  }
  return { element, draw };
}
