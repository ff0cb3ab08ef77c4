// Helpers to find, build and update elements.
// Text only ever enters the page as text nodes, so a file's name can never become markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** For each element that `redraw` has filled, the JSON of the data that it was drawn from. */
const lastDrawnData = new WeakMap();

/** Return the first element within `root` that matches a CSS selector, or null. */
export function find(selector, root = document) {
  return root.querySelector(selector);
}

/** Return an array of all the elements within `root` that match a CSS selector. */
export function findAll(selector, root = document) {
  return [...root.querySelectorAll(selector)];
}

/**
 * Create an HTML element.
 * @param {string} tag
 * @param {object} [attributes] A name such as "onclick" adds a listener. A value of true gives an
 *   empty attribute; false, null and undefined give none.
 * @param {...*} children Elements, strings or arrays of them. Falsy ones are left out.
 */
export function html(tag, attributes = {}, ...children) {
  return populate(document.createElement(tag), attributes, children);
}

/** Create an SVG element. The arguments are those of `html`. */
export function svg(tag, attributes = {}, ...children) {
  return populate(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

/** Create a decorative icon from one of the symbols in index.html. */
export function icon(name) {
  return svg("svg", { "aria-hidden": "true" }, svg("use", { href: `#icon-${name}` }));
}

/** Give an element its attributes, listeners and children, as `html` describes, and return it. */
function populate(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) {
      element.addEventListener(name.slice("on".length), value);
    } else if (value === true) {
      element.setAttribute(name, "");
    } else if (value !== false && value != null) {
      element.setAttribute(name, value);
    }
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

/**
 * Rebuild an element's children, but only if `data` has changed since the last call.
 * If a child had the keyboard focus, the new child with the same `data-part` attribute gets it.
 * @param {Element} element
 * @param {*} data Everything that the children depend on. It is compared as JSON.
 * @param {(data: *) => Array} createChildren Falsy entries of its result are left out.
 */
export function redraw(element, data, createChildren) {
  const json = JSON.stringify(data);
  if (lastDrawnData.get(element) === json) return;
  lastDrawnData.set(element, json);

  const hasFocus = element.contains(document.activeElement);
  const focusedPart = hasFocus ? document.activeElement.dataset.part : undefined;
  const children = createChildren(data).filter(Boolean);
  element.replaceChildren(...children);
  if (focusedPart) {
    find(`[data-part="${focusedPart}"]`, element)?.focus({ preventScroll: true });
  }
}

/** Fill a list element with an item for each string in `notes`. */
export function showNotes(list, notes) {
  redraw(list, notes, () => notes.map((note) => html("li", {}, note)));
}

/** Set an element's text only if it differs, since a screen reader announces every change. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Return a count with its noun, such as "1 face" or "1,200 faces". */
export function formatCount(count, noun) {
  const ending = count === 1 ? "" : "s";
  return `${count.toLocaleString("en")} ${noun}${ending}`;
}

/** Return a fraction as a whole percentage, such as "50%". */
export function formatPercent(fraction) {
  return `${Math.round(100 * fraction)}%`;
}
