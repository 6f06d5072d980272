// A slider for each parameter, and for each coefficient that is a plain number.

import { announce } from "./controls.js";
import { byId, el, fill } from "./dom.js";
import { draft } from "./draft.js";
import { isObject } from "./json.js";

const STEPS = 200;
const COEFFICIENTS = { alpha: "α", beta: "β", kappa: "κ", velocity: "v", decay: "decay" };
const box = byId("sliders");

function wanted() {
  const problem = draft.get("problem");
  if (!isObject(problem) || draft.has("fit")) return [];
  const memory = Array.isArray(problem.memory) ? problem.memory : [];
  const orders = [problem, ...memory].map((term) => term?.alpha);
  const parameters = isObject(problem.parameters) ? problem.parameters : {};
  const swept = isObject(draft.get("sweep")) ? draft.get("sweep") : {};
  const role = (name) => Object.keys(COEFFICIENTS).find((key) => problem[key] === name);
  const named = (name) => ({
    key: `parameter-${name}`,
    name,
    symbol: COEFFICIENTS[role(name)],
    isOrder: orders.includes(name),
    holder: () => draft.get("problem.parameters"),
    field: name,
  });
  const plain = ([field, name]) => ({
    key: field,
    name,
    isOrder: field === "alpha",
    holder: () => draft.get("problem"),
    field,
  });
  return [
    ...Object.keys(parameters).filter((name) => !Object.hasOwn(swept, name)).map(named),
    ...Object.entries(COEFFICIENTS).filter(([key]) => key === "alpha" || problem[key] !== 0).map(plain),
  ].filter(({ holder, field }) => Number.isFinite(holder()[field]));
}

/** A slider keeps its range while its value stays within it, so that a drag is not disturbed. */
export function showSliders() {
  const before = new Map([...box.children].map((each) => [each.dataset.key, each]));
  const now = wanted().map((each) => {
    const kept = before.get(each.key);
    return kept?.follow(each.isOrder) ? kept : slider(each);
  });
  if (now.length !== before.size || now.some((each, n) => each !== box.children[n])) fill(box, now);
}

/** Orders run from 0 to 1, and other values a factor of ten each way. */
function rangeAround(value, isOrder) {
  if (isOrder || !value) return { at: (share) => share, shareOf: (given) => given };
  return {
    at: (share) => value * 100 ** (share - 0.5),
    shareOf: (given) => Math.log10(given / value) / 2 + 0.5,
  };
}

function slider({ key, name, symbol, isOrder, holder, field }) {
  const range = rangeAround(holder()[field], isOrder);
  const shown = el("output", { "aria-hidden": "true" });
  const input = el("input", { type: "range", id: `slider-${key}`, max: STEPS });
  let position = null;
  input.addEventListener("input", () => {
    position = holder()[field] = Number(range.at(input.value / STEPS).toPrecision(3));
    announce(input, "explored");
  });
  const label = el("label", { for: input.id }, name, symbol && symbol !== name && ` (${symbol})`);
  const element = el("div", { class: "slider", "data-key": key }, label, shown, input);
  element.follow = (isOrderNow) => {
    const value = holder()[field];
    const share = range.shareOf(value);
    if (value !== position) input.value = STEPS * share;
    shown.textContent = Number(value.toPrecision(4));
    input.setAttribute("aria-valuetext", shown.textContent);
    return isOrderNow === isOrder && (isOrder || (share > -0.01 && share < 1.01));
  };
  element.follow(isOrder);
  return element;
}
