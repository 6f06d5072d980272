// The list of examples, "Copy link", and the banner that says what is away.

import { byId, el, fill, say } from "./base/dom.js";
import { pause } from "./requests/api.js";
import { draft } from "./state/draft.js";
import { addressOf, linkTo } from "./state/link.js";
import { pickExample } from "./state/places.js";
import { change, state, watch } from "./state/state.js";

const COPIED_MILLISECONDS = 6000;
const UNKEPT = "This is more than the browser keeps through a reload. Unpin, or keep the page open.";
const picker = byId("example");
const exampleNamed = (wanted) => state.examples.find(({ name }) => name === wanted);

watch(
  () => [state.examples],
  () => {
    const isTable = ({ name }) => name.startsWith("table-");
    const group = (label, members) => el("optgroup", { label }, members.map(({ name }) => el("option", {}, name)));
    fill(
      picker,
      el("option", { value: "", disabled: true }),
      group("Examples", state.examples.filter((example) => !isTable(example))),
      group("The paper's tables, at full size", state.examples.filter(isTable)),
    );
  },
);

// An edited example is no longer that example, and can be picked afresh.
watch(
  () => [state.examples, state.draft],
  () => {
    const example = exampleNamed(state.draft.example);
    picker.options[0].text = example ? `${example.name}, edited` : "Choose…";
    picker.value = example && draft.equals(example.spec) ? example.name : "";
    picker.options[0].hidden = picker.value !== "";
    say(byId("about-example"), example?.description);
    byId("about-example").classList.toggle("superseded", !picker.value);
  },
);

watch(
  () => [state.trouble, state.isUnkept],
  () => {
    const text = state.trouble ? `${state.trouble} This page keeps trying, and keeps your form.` : state.isUnkept && UNKEPT;
    byId("outage").hidden = !text;
    say(byId("outage"), text);
  },
);

watch(
  () => [state.copied, state.draft],
  async (signal) => {
    const isTrue = state.copied?.draft === state.draft;
    say(byId("copied"), isTrue && state.copied.text);
    if (!isTrue) return;
    await pause(COPIED_MILLISECONDS, signal);
    change({ copied: null });
  },
);

async function copyLink() {
  const { opened, file } = state;
  const isJob = opened && (state.draft.isAwaited || draft.equals(opened.spec));
  const link = isJob ? location.origin + addressOf(opened) : await linkTo(state.draft);
  if (!link) return "Too long for a link: press Run, and copy the job's.";
  const lacking = file?.spec && !(isJob && opened.test === file.spec) ? " It holds the form, but not the data file." : "";
  try {
    await navigator.clipboard.writeText(link);
    return `Copied.${lacking}`;
  } catch {
    // Plain HTTP from another machine has no clipboard API.
    history.replaceState(history.state, "", link);
    return `Copy it from the address bar.${lacking}`;
  }
}

picker.addEventListener("change", () => pickExample(exampleNamed(picker.value)));
byId("skip").addEventListener("click", () => byId("form").focus());
byId("copy-link").addEventListener("click", async () => change({ copied: { draft: state.draft, text: await copyLink() } }));
