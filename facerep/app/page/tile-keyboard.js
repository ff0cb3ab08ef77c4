// Keyboard navigation in the list of faces, with a roving tabindex.
// Only one tile, the *tab stop*, can be reached with Tab, so that hundreds of tiles do not stand
// between the user and the rest of the page. The arrow keys, Home and End move between tiles.
// Every control in a tile has a `data-part` attribute that says which control it is.
import { find, findAll } from "./dom.js";

// Vertical distance counts this many times as much as horizontal, so that Up and Down go to the
// nearest row first, and then to the nearest tile in it.
const VERTICAL_WEIGHT = 100;

const list = find("#tiles");
let tabStop;

/** Let Tab reach the controls of the tab stop only. If that tile is gone, the first replaces it. */
export function updateTabStop() {
  if (!tabStop?.isConnected) tabStop = list.firstElementChild;
  for (const control of findAll("[data-part]", list)) {
    control.tabIndex = tabStop.contains(control) ? 0 : -1;
  }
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
  tabStop = target.closest(".tile");
  updateTabStop();
});
list.addEventListener("keydown", (event) => {
  const nextTile = tileForKey(event.target.closest(".tile"), event.key);
  if (!nextTile) return;
  event.preventDefault();
  focusPart(nextTile, event.target.dataset.part);
});
