// The draft's equation, typeset with its own terms.

import { byId, el, fill } from "../base/dom.js";
import { draft } from "../state/draft.js";
import { isObject } from "../base/json.js";
import { state, watch } from "../state/state.js";

// A longer formula stands as its letter.
const LONGEST = 26;
const GREEK = { alpha: "α", beta: "β", kappa: "κ", lambda: "λ", omega: "ω", theta: "θ", pi: "π" };
const TOKENS = /(?:\^|\*\*)(-?[\w.]+(?!\w*\())|(\d[\d.]*(?:e[-+]?\d+)?)|([\p{L}_][\p{L}\w]*)(\(?)|(\s*(?:<=|>=|\S)\s*)/gu;
const SIGNS = { "*": "·", "-": "−", "<=": "≤", ">=": "≥" };

const letter = (name) => el("i", {}, Object.hasOwn(GREEK, name) ? GREEK[name] : name);
const u = (index) => [letter("u"), index && el("sub", {}, letter(index))];
const derived = (term, variable) => ["(", term, ")", el("sub", {}, letter(variable))];
const isGiven = (value, usual) => value !== undefined && value !== null && value !== usual;

function formula(given, otherwise) {
  const text = String(given);
  if (typeof given === "object" || text.length > LONGEST) {
    return el("i", { title: typeof given === "string" && text.slice(0, 2000) }, otherwise);
  }
  return [...text.matchAll(TOKENS)].map(([, power, number, name, bracket, sign]) => {
    if (power) return el("sup", {}, power);
    if (name) return bracket ? `${name}(` : letter(name);
    return number ?? sign.replace(/\S+/, (each) => SIGNS[each] ?? each);
  });
}

function factor(given, otherwise) {
  if (!isGiven(given, 1)) return [];
  const isSum = typeof given !== "object" && String(given).length <= LONGEST && /[-+<>]/.test(String(given).replace(/\de[-+]/, ""));
  return [isSum && "(", formula(given, otherwise), isSum && ")", "\u2009·\u2009"];
}

function memoryTerm({ alpha, beta, rate, tempering, shape, spread }) {
  // A term that has just been added is of no kind yet.
  if (!isGiven(alpha) && !isGiven(rate)) return [factor(beta, "β"), "memory"];
  if (isGiven(shape) || isGiven(spread)) return [factor(beta, "β"), derived(u(String(shape ?? "lognormal")), "t")];
  if (isGiven(rate)) return [factor(beta, "β"), factor(rate, "ω"), "(", u(), " − ", u("im"), ")"];
  const cut = isGiven(tempering, 0) && el("sub", {}, formula(tempering, "λ"));
  return [factor(beta, "β"), el("b", {}, "D"), el("sup", {}, formula(alpha, "α")), cut, "\u2009", u()];
}

function transport({ kappa, velocity, conservative, geometry = "cartesian" }, axes) {
  const isPlane = axes.length > 1;
  const along = (value, axis) => (isObject(value) ? value[axis] : axis === "x" ? value : undefined);
  const varies = [kappa].flatMap((each) => (isObject(each) ? Object.values(each) : each)).some((each) => /\b[xyz]\b/.test(each ?? ""));
  let mixing = [["+", [factor(along(kappa, "x"), "κ"), isPlane ? ["Δ", u()] : u("xx")]]];
  if (varies || geometry !== "cartesian" || isGiven(along(kappa, "xy"))) {
    mixing = [["+", ["∇·(", factor(kappa, "κ"), "∇", u(), ")"]]];
  } else if (isPlane && isObject(kappa)) {
    mixing = axes.map((axis) => ["+", [factor(kappa[axis], "κ"), u(axis + axis)]]);
  }
  const flowing = axes.filter((axis) => isGiven(along(velocity, axis), 0));
  const carried = (axis) => [factor(along(velocity, axis), "v"), u(conservative !== true && axis)];
  return [...mixing, ...flowing.map((axis) => ["−", conservative === true ? derived(carried(axis), axis) : carried(axis)])];
}

watch(() => [state.draft.spec], showEquation);

function showEquation() {
  const problem = isObject(draft.get("problem")) ? draft.get("problem") : {};
  const further = Array.isArray(problem.memory) ? problem.memory.filter(isObject) : [];
  const terms = [...(isGiven(problem.alpha) ? [problem] : []), ...further].filter(({ beta }) => beta !== 0);
  const storage = factor(problem.storage, "θ");
  const left = [
    problem.storage !== 0 && ["+", problem.conservative === true ? derived([storage, u()], "t") : [storage, u("t")]],
    ...terms.slice(0, 4).map((term) => ["+", memoryTerm(term)]),
    (terms.length > 4 || draft.has("fit.models")) && ["+", draft.has("fit.models") ? "memory" : "…"],
  ];
  const right = [
    ...transport(problem, draft.axes()),
    isGiven(problem.decay, 0) && ["−", [factor(problem.decay, "μ"), u()]],
    isGiven(problem.source, 0) && ["+", draft.derivesData() ? letter("f") : formula(problem.source, "f")],
    isGiven(problem.reaction, 0) && ["+", formula(problem.reaction, "r(u)")],
    problem.releases?.length > 0 && ["+", "releases"],
  ];
  const side = (given, first) =>
    given.filter(Boolean).map(([sign, term], n) => [" ", el("span", {}, n ? `${sign} ` : first, term)]);
  fill(byId("typeset"), side(left, ""), side(right, "= "));
}
