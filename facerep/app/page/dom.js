// Elements are built from text nodes alone, so no name can become markup.

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

/** An element. `on...` adds a listener; attributes and children that are false or null are left out. */
export const html = (tag, ...rest) => filled(document.createElement(tag), ...rest);
export const svg = (tag, ...rest) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);
export const icon = (name) => svg("svg", { "aria-hidden": "true" }, svg("use", { href: `#i-${name}` }));

function filled(element, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

const drawnFrom = new WeakMap();

/** Rebuild the children only if `data` has changed, and keep the focus on the same `data-part`. */
export function redraw(element, data, children) {
  const key = JSON.stringify(data);
  if (drawnFrom.get(element) === key) return;
  drawnFrom.set(element, key);
  const part = element.contains(document.activeElement) && document.activeElement.dataset.part;
  element.replaceChildren(...children(data).filter(Boolean));
  if (part) $(`[data-part="${part}"]`, element)?.focus({ preventScroll: true });
}

export const showNotes = (list, notes) => redraw(list, notes, () => notes.map((note) => html("li", {}, note)));

/** Set a text only if it is new, since a screen reader speaks each change of a status. */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (share) => `${Math.round(100 * share)}%`;
