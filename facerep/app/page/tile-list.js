// The list of faces: a tile for each face, and for each file that gave none.
// Tiles with warnings ("notes") come first. server.js describes a `Tile`, and tile.js draws one.
import { find, html, setText, showNotes } from "./dom.js";
import { activeGroup } from "./groups.js";
import { onState, repaint, sendChange, state } from "./server.js";
import { drawTile, tileKey } from "./tile.js";
import { updateTabStop } from "./tile-keyboard.js";

const list = find("#tiles");
const elementsByKey = new Map();

// A new warning would move tiles about under the pointer. So while the mouse is over the list,
// this holds each tile's notes by its key, as they were when the mouse entered.
let frozenNotes = null;

/** Return the tiles in the order in which to show them, with their notes frozen if need be. */
function arrangeTiles(tiles) {
  const shownTiles = tiles.map((tile) => {
    const notes = frozenNotes?.get(tileKey(tile)) ?? tile.notes;
    return { ...tile, notes };
  });
  const withNotes = shownTiles.filter((tile) => tile.notes.length > 0);
  const withoutNotes = shownTiles.filter((tile) => tile.notes.length === 0);
  return [...withNotes, ...withoutNotes];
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
  const focusedControl = list.contains(document.activeElement) ? document.activeElement : null;
  removeStaleElements(state.tiles);

  let nextInList = list.firstElementChild;
  for (const tile of arrangeTiles(state.tiles)) {
    const element = elementFor(tile);
    drawTile(element, tile, state);
    if (element === nextInList) {
      nextInList = element.nextElementSibling;
    } else {
      list.insertBefore(element, nextInList);
    }
  }

  // An element loses the focus when it is moved.
  if (focusedControl?.isConnected) focusedControl.focus({ preventScroll: true });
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
  if (pointerType !== "mouse") return;
  frozenNotes = new Map(state.tiles.map((tile) => [tileKey(tile), tile.notes]));
});
list.addEventListener("pointerleave", () => {
  frozenNotes = null;
  repaint();
});
find("#check-all").addEventListener("click", () => setAllUsed(true));
find("#uncheck-all").addEventListener("click", () => setAllUsed(false));
onState(drawTiles);
onState(drawListText);
