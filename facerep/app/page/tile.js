// One tile in the list of faces. It shows a face, or a file in which none was found.
// It is drawn from a `Tile` (see server.js): `photo` and `face` are ids, `notes` are warnings,
// `used` is false for an excluded face, and `broken` is true for a file that cannot be read.
// Each control has a `data-part` attribute, by which the keyboard focus finds it after a redraw.
// The *active* group is the one that the user has selected in the compare view.
import { find, findAll, html, icon, redraw } from "./dom.js";
import { openEditor } from "./editor.js";
import { activeGroup, createGroupBadge, setGroupHue } from "./groups.js";
import { sendChange } from "./server.js";

/** For each view, what a click on a face does, and the verb that says so to a screen reader. */
const CLICK_ACTIONS = {
  portrait: { verb: "Adjust", perform: openEditor },
  compare: { verb: "Group", perform: assignToActiveGroup },
  transform: { verb: "Transform", perform: selectForTransform },
};

let lastClickedFace; // the id of the face at which a Shift-click's range starts

/** Return the id that identifies a tile: that of its face, or of its photo if it has no face. */
export function tileKey(tile) {
  return tile.face ?? tile.photo;
}

/** Bring a tile's list item up to date with the tile and the state. */
export function drawTile(element, tile, { view, groups, transformSettings }) {
  const isSelected = view === "transform" && transformSettings.face === tile.face;
  const shownGroup = view === "compare" ? tile.group : null;

  // `redraw` rebuilds the tile only if `content` has changed. `used` is left out of that, so that
  // a click on the checkbox does not rebuild it.
  const { used, ...otherFields } = tile;
  const content = { tile: otherFields, view, groups, shownGroup, isSelected };
  redraw(element, content, () => [createFrame(content), createCaption(tile)]);

  element.classList.toggle("excluded", used === false);
  element.classList.toggle("has-notes", tile.notes.length > 0);
  element.classList.toggle("broken", Boolean(tile.broken));
  element.classList.toggle("grouped", Boolean(shownGroup));
  element.classList.toggle("selected", isSelected);
  if (shownGroup) setGroupHue(element, groups, shownGroup);
  if (tile.face) find("input", element).checked = used;
}

/** Create the thumbnail, with the checkbox and the badges that lie on top of it. */
function createFrame(content) {
  const { tile, groups, shownGroup } = content;
  const frame = html("div", { class: "frame" });
  if (tile.broken) {
    frame.append(html("div", { class: "blank" }, icon("alert")));
  } else {
    frame.append(createThumbnailButton(content));
  }
  if (tile.face) frame.append(createCheckbox(tile));
  if (tile.adjusted) {
    frame.append(html("span", { class: "adjusted", title: "Landmarks adjusted" }, icon("pen")));
  }
  if (shownGroup) frame.append(createGroupBadge(groups, shownGroup));
  return frame;
}

/** Create the thumbnail as a button, whose action depends on the view. */
function createThumbnailButton({ tile, view, shownGroup, isSelected }) {
  // A photo without a face opens the editor in every view.
  const action = tile.face ? CLICK_ACTIONS[view] : CLICK_ACTIONS.portrait;
  let label = `${action.verb} ${tile.name}`;
  if (shownGroup) label += `, currently in ${shownGroup}`;
  if (isSelected) label += ", selected";

  const url = tile.face ? `/faces/${tile.face}/tile` : `/photos/${tile.photo}/tile`;
  const image = html("img", { loading: "lazy", src: url, alt: "", draggable: "false" });
  const attributes = {
    class: "open",
    "data-part": "open",
    "aria-label": label,
    title: tile.name,
    onclick: (event) => action.perform(tile, event),
  };
  return html("button", attributes, image);
}

/** Create the checkbox that includes or excludes a face. */
function createCheckbox(tile) {
  const checkbox = html("input", {
    type: "checkbox",
    "data-part": "include",
    "aria-label": `Include ${tile.name}`,
    onchange: ({ target }) => sendChange("/faces", { faces: [tile.face], used: target.checked }),
  });
  return html("label", { class: "include" }, checkbox);
}

/** Create the tile's name, followed by its warnings and the links that deal with them. */
function createCaption(tile) {
  // A tile with warnings fills a row, so it has room for the folders in its name.
  const hasNotes = tile.notes.length > 0;
  const shownName = hasNotes ? tile.name : tile.name.split("/").at(-1);
  // The style sheet runs the line from right to left, to cut a long name at its start. The <bdi>
  // keeps the name's own characters in order.
  const nameText = html("bdi", { dir: "ltr" }, shownName);
  const name = html("p", { class: "name", title: tile.name }, nameText);
  if (!hasNotes) return html("div", {}, name);

  const notes = tile.notes.map((note) => html("p", {}, note));
  return html("div", {}, name, notes, createLinks(tile));
}

/** Create the links below a warning: edit a readable photo, and remove one that has no face. */
function createLinks(tile) {
  const row = html("p", { class: "row" });
  if (!tile.broken) {
    const text = tile.face ? "Review landmarks" : "Add face manually";
    const onclick = () => openEditor(tile);
    row.append(html("button", { class: "link", "data-part": "edit", onclick }, text));
  }
  if (!tile.face) {
    const onclick = () => sendChange(`/photos/${tile.photo}`, {}, "DELETE");
    row.append(html("button", { class: "link", "data-part": "remove", onclick }, "Remove"));
  }
  return row;
}

/**
 * Put a clicked face into the active group, or take it out if it is there already.
 * With Shift, put in all the faces from the one that was clicked last to this one.
 */
function assignToActiveGroup(tile, { shiftKey }) {
  const faces = shiftKey ? tileKeysBetween(lastClickedFace, tile.face) : [tile.face];
  const shouldTakeOut = !shiftKey && tile.group === activeGroup();
  lastClickedFace = tile.face;
  sendChange("/faces", { faces, group: shouldTakeOut ? null : activeGroup() });
}

/**
 * Return the keys of two tiles and of all those between them on the screen.
 * If there is no tile for `startKey`, return only `endKey`.
 */
function tileKeysBetween(startKey, endKey) {
  const keys = findAll("#tiles .tile").map((element) => Number(element.dataset.key));
  if (!keys.includes(startKey)) return [endKey];
  const start = keys.indexOf(startKey);
  const end = keys.indexOf(endKey);
  return keys.slice(Math.min(start, end), Math.max(start, end) + 1);
}

/** Make a tile's face the one that is transformed. */
function selectForTransform(tile) {
  sendChange("/choices", { transformSettings: { face: tile.face } });
}
