// Keeps the controls and the JSON view in step with the draft.

import { byId, fill } from "./dom.js";
import { draft } from "./draft.js";
import { isObject, parseJson, writeData } from "./json.js";
import { mediaFields, releaseFields } from "./media-fields.js";
import { domainFields, equationFields, shapeFields, sourceFields } from "./problem-fields.js";
import { questionFields } from "./question-fields.js";
import { meshFields, methodFields, nameField, outputFields } from "./solve-fields.js";
import { tableFields } from "./table-fields.js";

export const JSON_VIEW = "json";

const form = byId("form");
const json = byId(JSON_VIEW);
const FOLDED = ["media", "sources", "releases", "tables", "shape", "method"].map(byId);

/** What departs from the defaults must not stay folded away. */
function departs(part) {
  const isSet = ({ options, selectedIndex, value, placeholder }) =>
    options ? selectedIndex > 0 : value && value !== placeholder;
  return [...part.querySelectorAll("[name]")].some(isSet);
}

/** `onChange` is called after every change. Returns a function that loads a spec. */
export function setUpForm(schemes, onChange) {
  function drawControls() {
    const focused = form.contains(document.activeElement) && document.activeElement;
    const scrolled = byId("fields").scrollTop;
    const unfolded = [...form.querySelectorAll("details[id][open]")].map(({ id }) => id);
    fill(byId("naming"), nameField());
    fill(byId("equation"), equationFields());
    fill(byId("media"), mediaFields());
    fill(byId("releases"), releaseFields());
    fill(byId("tables"), tableFields());
    fill(byId("domain"), domainFields());
    fill(byId("sources"), sourceFields());
    fill(byId("shape"), shapeFields());
    fill(byId("output"), outputFields());
    fill(byId("mesh"), meshFields(schemes));
    fill(byId("question"), questionFields());
    fill(byId("method"), methodFields());
    for (const name of draft.unreadable.keys()) {
      if (!form.elements.namedItem(name)) draft.unreadable.delete(name);
    }
    for (const id of unfolded) byId(id)?.setAttribute("open", "");
    byId("fields").scrollTop = scrolled;
    // Only a button that removes an entry has no successor of its own.
    if (focused && !focused.isConnected) byId(focused.dataset.heir ?? focused.id)?.focus();
  }

  function changed() {
    for (const input of form.querySelectorAll("[data-derivable]")) {
      input.placeholder = draft.derivesData() ? "auto" : "0";
    }
    onChange();
  }

  function edited() {
    draft.unreadable.delete(JSON_VIEW);
    json.value = writeData(draft.spec);
    changed();
  }

  form.addEventListener("edited", edited);
  form.addEventListener("reshaped", () => {
    drawControls();
    edited();
  });
  json.addEventListener("input", () => {
    try {
      const spec = parseJson(json.value);
      if (!isObject(spec)) throw new Error('give an object, such as {"problem": {"alpha": 0.5}}');
      draft.load(spec);
    } catch (error) {
      draft.unreadable.set(JSON_VIEW, { message: error.message });
    }
    // The controls above may change in number, and must not push the text from under the cursor.
    const top = json.getBoundingClientRect().top;
    drawControls();
    for (const part of FOLDED.filter(departs)) part.parentElement.open = true;
    byId("fields").scrollTop += json.getBoundingClientRect().top - top;
    changed();
  });

  return (spec, unreadable = []) => {
    draft.load(spec);
    for (const [name, entry] of unreadable) draft.unreadable.set(name, entry);
    drawControls();
    for (const part of FOLDED) part.parentElement.open = departs(part);
    edited();
  };
}
