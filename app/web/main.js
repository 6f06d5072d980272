// Starts the page, and ties the form, the job and the address together.

import { patiently } from "./api.js";
import { checkDraft } from "./check.js";
import { announce } from "./controls.js";
import { setUpDataPanel } from "./data-panel.js";
import { byId, el, fill, say } from "./dom.js";
import { draft } from "./draft.js";
import { showEquation } from "./equation.js";
import { setUpForm } from "./form.js";
import { watchHealth } from "./health.js";
import { closeJob, markIfOutdated, showJob, shownSpec } from "./job.js";
import { keepDraft, keptDraft } from "./keeping.js";
import { asTyped } from "./method.js";
import { judgePreviews, preview, stopPreviews } from "./preview.js";
import { addressOf, jobInAddress, showRecent } from "./recent.js";
import { submitDraft } from "./run.js";
import { showSketch } from "./sketch.js";
import { showSliders } from "./sliders.js";
import { showSnippets } from "./snippets.js";

const FIRST_EXAMPLE = "column";
const picker = byId("example");

function setUpPage(examples, schemes) {
  let startedFrom = null;
  const loadSpec = setUpForm(schemes, async () => {
    showOrigin(startedFrom);
    markIfOutdated();
    for (const show of [showEquation, showSketch, showSliders, showSnippets]) show();
    keepDraft(startedFrom);
    const accepted = await checkDraft();
    const isQuick = judgePreviews(accepted);
    const isRefused = byId("form").dataset.state === "refused";
    if (jobInAddress() || !(accepted || isRefused)) return;
    const notice = isQuick ? "Solving…" : "This one takes a while. Press Run to solve it.";
    if (!shownSpec()) closeJob(isRefused ? "Mend the form to see its answer." : notice);
    if (accepted) preview();
  });

  function load(spec, example, unreadable) {
    startedFrom = example;
    fill(byId("sliders"));
    loadSpec(spec, unreadable);
  }

  /** For a slider or a click on a plot, whose answer follows at once. */
  function explore() {
    if (jobInAddress()) history.pushState(null, "", "/");
    announce(byId("form"), "reshaped");
    preview();
  }

  function start(spec, example) {
    stopPreviews();
    if (jobInAddress()) history.pushState(null, "", "/");
    closeJob("Solving…");
    load(spec, example);
  }

  async function openAddress() {
    const id = jobInAddress();
    stopPreviews();
    const signal = closeJob(id ? "Opening the job…" : "Solving…");
    showRecent();
    try {
      const kept = await keptDraft();
      const example = examples.find(({ name }) => name === (kept ? kept.example : FIRST_EXAMPLE));
      if (!id) return load(kept?.spec ?? example.spec, example, kept?.unreadable);
      if (!/^\w+$/.test(id)) throw new Error("This address names no job. Copy all of it.");
      const job = await patiently(`/v1/jobs/${id}`, { signal });
      const spec = asTyped(job.spec);
      const isEdited = kept?.spec && kept.isEdited;
      load(isEdited ? kept.spec : spec, null, isEdited ? kept.unreadable : []);
      showJob(job, spec);
    } catch (error) {
      if (signal.aborted) return;
      closeJob();
      say(byId("job-fault"), error.message);
    }
  }

  async function run() {
    const accepted = await submitDraft();
    if (!accepted) return;
    stopPreviews();
    history.pushState(null, "", addressOf(accepted.job));
    showJob(accepted.job, accepted.spec);
    byId("job").scrollIntoView();
  }

  picker.addEventListener("change", () => {
    const example = examples.find(({ name }) => name === picker.value);
    byId("data").hidden = true;
    start(example.spec, example);
  });
  byId("form").addEventListener("submit", run);
  byId("recent").addEventListener("click", (event) => {
    const link = event.target.closest("a");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState(null, "", link.getAttribute("href"));
    openAddress();
    byId("job").focus();
  });
  byId("restore").addEventListener("click", () => {
    load(shownSpec());
    byId("job").focus({ preventScroll: true });
  });
  byId("job").addEventListener("explored", explore);
  byId("result").addEventListener("fitted", ({ detail: { values, terms } }) => {
    const spec = structuredClone(shownSpec());
    spec.problem.parameters = { ...spec.problem.parameters, ...Object.fromEntries(values) };
    if (!terms) return load(spec);
    byId("data").hidden = true;
    start(withoutItsFit(spec, terms));
    byId("job").focus();
  });
  setUpDataPanel((spec) => {
    start(spec);
    return run();
  });
  addEventListener("popstate", openAddress);

  listExamples(examples);
  openAddress();
}

/** One model as a problem of its own, with a probe where the readings were taken. */
function withoutItsFit({ fit, problem, options, ...rest }, terms) {
  const { parameters, ...formulas } = { ...problem, ...terms };
  const words = new Set(JSON.stringify(Object.values(formulas)).match(/[\p{L}\w]+/gu));
  const used = Object.entries(parameters).filter(([name]) => words.has(name));
  const probes = fit.data.filter(({ at }) => at).map(({ at, quantity = "u" }) => ({ at, quantity }));
  return {
    ...rest,
    problem: { ...formulas, parameters: Object.fromEntries(used) },
    ...(rest.mesh && { options }),
    output: { ...rest.output, probes: probes.map((each) => (each.quantity === "u" ? each.at : each)) },
  };
}

function listExamples(examples) {
  const isTable = ({ name }) => name.startsWith("table-");
  const group = (label, members) =>
    el("optgroup", { label }, members.map(({ name }) => el("option", {}, name)));
  fill(
    picker,
    el("option", { value: "", disabled: true }),
    group("Examples", examples.filter((example) => !isTable(example))),
    group("The paper's tables, at full size", examples.filter(isTable)),
  );
}

/** An edited example is no longer that example, and can be picked afresh. */
function showOrigin(example) {
  picker.options[0].text = example ? `${example.name}, edited` : "Choose…";
  picker.value = example && draft.equals(example.spec) ? example.name : "";
  picker.options[0].hidden = picker.value !== "";
  say(byId("about-example"), example?.description ?? "");
  byId("about-example").classList.toggle("superseded", !picker.value);
}

byId("form").addEventListener("submit", (event) => event.preventDefault());
byId("skip").addEventListener("click", () => byId("form").focus());
watchHealth();
try {
  setUpPage(...(await Promise.all([patiently("/v1/examples"), patiently("/v1/schemes")])));
} catch (error) {
  closeJob();
  say(byId("job-fault"), error.message);
}
