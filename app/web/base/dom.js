// Elements are made only here, and text only ever becomes text nodes.

export const byId = (id) => document.getElementById(id);

/** Attributes and children that are false, null or undefined are left out. */
export function el(tag, attributes = {}, ...children) {
  const element = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.replace(/^on/, ""), value);
    else if (isGiven(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity).filter(isGiven)) element.append(child);
  return element;
}

/** Draws part of the page anew, and gives the focus to what takes the place of its holder. */
export function keepingFocus(draw) {
  const focused = document.activeElement;
  draw();
  if (!focused || focused.isConnected) return;
  // Only a button that removes something has no successor with its own id.
  const heir = byId(focused.id) ?? byId(focused.dataset.heir);
  heir?.focus({ preventScroll: true });
  if (Number.isInteger(focused.selectionStart)) heir?.setSelectionRange?.(focused.selectionStart, focused.selectionEnd);
}

/** A screen reader repeats a live region whenever it is written, so write only what is new. */
export function say(element, text) {
  if (element.textContent !== (text || "")) element.textContent = text || "";
}

export const button = (label, onclick, attributes = {}) =>
  el("button", { type: "button", onclick, ...attributes }, label);

export const hint = (text) => el("p", { class: "hint" }, text);

export const warningNote = ({ code, message }) =>
  el("p", { class: "note warning" }, message, " ", el("code", {}, code));

function isGiven(value) {
  return value !== false && value !== null && value !== undefined;
}
