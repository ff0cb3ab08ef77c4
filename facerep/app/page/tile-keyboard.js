// Keyboard navigation in the list of faces, with a roving tabindex.
// Only one tile, the *tab stop*, can be reached with Tab, so that hundreds of tiles do not stand
// between the user and the rest of the page. The arrow keys, Home and End move between tiles.
// Every control in a tile has a `data-part` attribute that says which control it is.
import { find, findAll } from "./dom.js";

// Vertical distance counts this many times as much as horizontal, so that Up and Down go to the
// nearest row first, and then to the nearest tile in it.
const VERTICAL_WEIGHT = 100;

const list = find("#tiles");
let lastFocusedTile;

/**
 * Let Tab reach the controls of one tile only: the tile that last had the focus, or else the first.
 * The first is looked up each time, because tiles do not arrive in the order of the list.
 */
export function updateTabStop() {
  const tabStop = lastFocusedTile?.isConnected ? lastFocusedTile : list.firstElementChild;
  for (const control of findAll("[data-part]", list)) {
    control.tabIndex = tabStop.contains(control) ? 0 : -1;
  }
}

/** Return the focused control and the position of its tile, or null if the focus is elsewhere. */
export function rememberFocus() {
  const control = document.activeElement;
  if (!list.contains(control)) return null;
  const position = [...list.children].indexOf(control.closest(".tile"));
  return { control, position };
}

/**
 * Give back the focus that `rememberFocus` found, if a redraw has moved or removed its control.
 * If the control is gone, the focus goes to the tile that now has its position, or to the last.
 */
export function restoreFocus({ control, position }) {
  if (list.contains(document.activeElement)) return;
  const tile = list.children[position] ?? list.lastElementChild;
  if (!tile) return;
  const target = control.isConnected ? control : find("[data-part]", tile);
  target.focus({ preventScroll: true });
}

/** Return the tile to which a key leads from `tile`, or null if it leads nowhere. */
function tileForKey(tile, key) {
  switch (key) {
    case "ArrowLeft":
      return tile.previousElementSibling;
    case "ArrowRight":
      return tile.nextElementSibling;
    case "ArrowUp":
      return nearestInNextRow(tile, -1);
    case "ArrowDown":
      return nearestInNextRow(tile, 1);
    case "Home":
      return list.firstElementChild;
    case "End":
      return list.lastElementChild;
    default:
      return null;
  }
}

/** Return the nearest tile above `tile` (direction -1) or below it (1), or null if none is. */
function nearestInNextRow(tile, direction) {
  let nearest = null;
  let nearestDistance = Infinity;
  for (const other of findAll(".tile", list)) {
    const vertical = direction * (other.offsetTop - tile.offsetTop);
    const horizontal = Math.abs(other.offsetLeft - tile.offsetLeft);
    const distance = VERTICAL_WEIGHT * vertical + horizontal;
    if (vertical > 0 && distance < nearestDistance) {
      nearest = other;
      nearestDistance = distance;
    }
  }
  return nearest;
}

/** Focus the control of a tile that has this `data-part`, or else the tile's first control. */
function focusPart(tile, part) {
  const control = find(`[data-part="${part}"]`, tile) ?? find("[data-part]", tile);
  control.focus();
}

list.addEventListener("focusin", ({ target }) => {
  lastFocusedTile = target.closest(".tile");
  updateTabStop();
});
list.addEventListener("keydown", (event) => {
  const nextTile = tileForKey(event.target.closest(".tile"), event.key);
  if (!nextTile) return;
  event.preventDefault();
  focusPart(nextTile, event.target.dataset.part);
});
