// Puts each fault beside the control of its field.

import { byId } from "./dom.js";
import { draft } from "./draft.js";
import { JSON_VIEW } from "./form.js";
import { byTableNumber } from "./table-fields.js";

const controls = () => [...byId("fields").querySelectorAll("[name]"), byId(JSON_VIEW)];
const nameOf = (control) => control.name || control.id;
const isWithin = (path, parent) => path.startsWith(`${parent}.`) || path.startsWith(`${parent}[`);

/** What keeps the form from being a spec at all. */
export function ownFaults() {
  return controls()
    .map((control) => ({
      field: nameOf(control),
      message: draft.unreadable.get(nameOf(control))?.message ?? control.lack?.(),
    }))
    .filter(({ message }) => message);
}

/** Replaces the faults that are shown. Returns those that belong to no control. */
export function showFaults(faults) {
  const all = controls();
  const lines = new Map(all.map((control) => [control, []]));
  const homeless = [];
  for (const fault of faults) {
    const field = byTableNumber(fault.field);
    const control = controlOf(field, all);
    if (control) lines.get(control).push(describe({ ...fault, field }, control));
    else homeless.push(fault);
  }
  for (const [control, messages] of lines) {
    byId(`${control.id}-fault`).textContent = messages.join("\n");
    control.setAttribute("aria-invalid", messages.length > 0);
    for (let part = control; messages.length && part; part = part.parentElement) {
      if (part.tagName === "DETAILS") part.open = true;
    }
  }
  return homeless;
}

export function focusFirstFault() {
  const control = byId("fields").querySelector("[aria-invalid=true]");
  control?.focus({ preventScroll: true });
  control?.scrollIntoView({ block: "center" });
}

/** The field's own control, or that of the nearest part around it, or the first one within it. */
function controlOf(field, all) {
  return (
    all.find((control) => nameOf(control) === field) ??
    all.find((control) => field !== "problem" && isWithin(nameOf(control), field)) ??
    all.findLast((control) => isWithin(field, nameOf(control)))
  );
}

function describe({ field, message }, control) {
  const name = nameOf(control);
  const part = (isWithin(field, name) ? field.slice(name.length) : "")
    .replace(/\[(\d+)\]/g, (_, index) => ` entry ${+index + 1}`)
    .slice(1);
  const label = !isWithin(name, field) && control.dataset.label;
  return [label, part, inTheFormsWords(message)].filter(Boolean).join(": ");
}

/** The server names a field by its path, and the form by its label. */
export function inTheFormsWords(message) {
  const all = controls();
  return message.replace(/\b(?:problem|mesh|options|output|fit|study)(?:\.\w+|\[\d+])+/g, (path) => {
    const control = all.find(({ name }) => [path, `${path}.x`, `${path}[0]`].includes(name));
    return control?.labels[0] ? `“${control.labels[0].textContent}”` : path;
  });
}
