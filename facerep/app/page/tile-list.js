// The list of faces: a tile for each face, and for each file that gave none.
// Tiles with warnings ("notes") come first. server.js describes a `Tile`, and tile.js draws one.
// While the user is working in the list, new tiles and warnings do not move the existing tiles.
import { find, html, setText, showNotes } from "./dom.js";
import { activeGroup } from "./groups.js";
import { onState, repaint, sendChange, state } from "./server.js";
import { drawTile, tileKey } from "./tile.js";
import { rememberFocus, restoreFocus, updateTabStop } from "./tile-keyboard.js";

const list = find("#tiles");
const elementsByKey = new Map(); // each tile's <li>, by the id that `tileKey` gives

let shownTiles = []; // as they were last drawn, in order
let isMouseOver = false;

/** Return whether the user is working in the list, with the mouse or with the keyboard. */
function isInUse() {
  const hasKeyboardFocus = find(":focus-visible", list) !== null;
  return isMouseOver || hasKeyboardFocus;
}

/** Return the tiles in their usual order: those with warnings first. */
function warningsFirst(tiles) {
  const withNotes = tiles.filter((tile) => tile.notes.length > 0);
  const withoutNotes = tiles.filter((tile) => tile.notes.length === 0);
  return [...withNotes, ...withoutNotes];
}

/**
 * Return the tiles arranged so that none on the screen moves: in the order in which they are
 * shown, with new ones at the end. They also keep their old notes, since notes change their size.
 */
function keepLayout(tiles) {
  const unplacedTiles = new Map(tiles.map((tile) => [tileKey(tile), tile]));
  const placedTiles = [];
  for (const shownTile of shownTiles) {
    const key = tileKey(shownTile);
    if (!unplacedTiles.has(key)) continue; // It has been removed.
    placedTiles.push({ ...unplacedTiles.get(key), notes: shownTile.notes });
    unplacedTiles.delete(key);
  }
  return [...placedTiles, ...unplacedTiles.values()];
}

/** Return a tile's list item, which is created the first time. */
function elementFor(tile) {
  const key = tileKey(tile);
  if (!elementsByKey.has(key)) {
    elementsByKey.set(key, html("li", { class: "tile", "data-key": key }));
  }
  return elementsByKey.get(key);
}

/** Remove the list items that belong to none of these tiles. */
function removeStaleElements(tiles) {
  const currentKeys = new Set(tiles.map(tileKey));
  for (const [key, element] of elementsByKey) {
    if (currentKeys.has(key)) continue;
    elementsByKey.delete(key);
    element.remove();
  }
}

/** Draw all the tiles. List items are reused, and only those that are out of place are moved. */
function drawTiles(state) {
  const focus = rememberFocus();
  shownTiles = isInUse() ? keepLayout(state.tiles) : warningsFirst(state.tiles);
  removeStaleElements(state.tiles);

  // Walk the list and the wanted order together. All items before `nextInList` are in place.
  let nextInList = list.firstElementChild;
  for (const tile of shownTiles) {
    const element = elementFor(tile);
    drawTile(element, tile, state);
    if (element === nextInList) {
      nextInList = element.nextElementSibling;
    } else {
      list.insertBefore(element, nextInList);
    }
  }

  if (focus) restoreFocus(focus);
  updateTabStop();
}

/** Return the sentence that says what a click on a face does in this view. */
function clickHint(view) {
  if (view === "portrait") return "Uncheck a face to exclude it. Click it to adjust its landmarks.";
  if (view === "transform") return "Click the face that you want to transform.";
  if (!activeGroup()) return "Add a group first.";
  return `Click faces to add them to “${activeGroup()}”. Shift-click to add a range.`;
}

/** Draw the text around the tiles: the count of faces, the hint and the album's warnings. */
function drawListText({ tiles, view, demo, warnings }) {
  const faces = tiles.filter((tile) => tile.face);
  const usedCount = faces.filter((tile) => tile.used).length;
  const count = usedCount < faces.length ? `${usedCount} of ${faces.length}` : `${faces.length}`;
  setText(find("#count"), count);
  setText(find("#tile-hint"), clickHint(view));
  find("#demo-note").hidden = !demo;
  showNotes(find("#album-warnings"), warnings);
}

/** Include all the faces, or exclude them all. */
function setAllUsed(used) {
  const faces = state.tiles.filter((tile) => tile.face).map(tileKey);
  sendChange("/faces", { faces, used });
}

list.addEventListener("pointerenter", ({ pointerType }) => {
  isMouseOver = pointerType === "mouse";
});
list.addEventListener("pointerleave", () => {
  isMouseOver = false;
  repaint();
});
list.addEventListener("focusout", ({ relatedTarget }) => {
  // The repaint is deferred, because this event can also fire in the middle of `drawTiles`.
  if (!list.contains(relatedTarget)) setTimeout(repaint);
});
find("#check-all").addEventListener("click", () => setAllUsed(true));
find("#uncheck-all").addEventListener("click", () => setAllUsed(false));
onState(drawTiles);
onState(drawListText);
