// Builds elements. Text only ever becomes text nodes, so nothing that a person wrote is read as markup.

export const $ = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** So that no line breaks between a number and its unit. */
export const tight = (text) => text.replace(/(?<=\d) (?=[µmk]?(?:[VAsFΩ]|Ah)(?![a-z])|°C|%)/g, "\u00a0");

const drawn = new WeakMap();

/** Refills `element` only when `data` has changed, and keeps the focus on the child with the same id. */
export function redraw(element, data, children) {
  const key = JSON.stringify(data);
  if (drawn.get(element) === key) return false;
  drawn.set(element, key);
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren(...[children()].flat(Infinity).filter(Boolean));
  if (focused) $(focused)?.focus();
  return true;
}

/** An instant on the bench. Fine times keep every microsecond, grouped so that they can be read from across a room. */
export function instant(us, fine = true) {
  const seconds = Math.floor(us / 1e6);
  const digits = String(us % 1e6).padStart(6, "0");
  const fraction = fine ? `${digits.slice(0, 3)}\u202f${digits.slice(3)}` : digits[0];
  if (seconds < 600) return `${seconds}.${fraction} s`;
  const two = (n) => String(Math.floor(n) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}.${fraction}`;
}
