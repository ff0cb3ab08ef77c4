// The list of groups in the compare view, and the controls that group by folder or by table.
// One group is *active*: the faces that the user clicks are put into it.
import { find, html, icon, redraw, setText, showNotes } from "./dom.js";
import { onState, repaint, request, sendChange, state } from "./server.js";

const FIRST_HUE_DEGREES = 255;
const HUE_STEP_DEGREES = 137.5; // the golden angle, which keeps any number of hues apart
const MAX_NAME_LENGTH = 80; // characters

// The position of the group that the user chose. It may be past the end, if groups were removed.
let chosenIndex = 0;

/** Return the position of the active group, or -1 if there are no groups. */
function activeIndex() {
  return Math.min(chosenIndex, state.groups.length - 1);
}

/** Return the name of the active group, or null if there are no groups. */
export function activeGroup() {
  return state.groups[activeIndex()] ?? null;
}

/** Set an element's CSS variable --hue to the colour of the group `name`, one of `groups`. */
export function setGroupHue(element, groups, name) {
  const hue = FIRST_HUE_DEGREES + HUE_STEP_DEGREES * groups.indexOf(name);
  element.style.setProperty("--hue", hue);
}

/** Create a badge in a group's colour. It has the group's number, so colour is not the only cue. */
export function createGroupBadge(groups, name) {
  const number = groups.indexOf(name) + 1;
  const badge = html("span", { class: "badge" }, String(number));
  setGroupHue(badge, groups, name);
  return badge;
}

/** Create a group's row in the list. `drawGroupList` fills in its face count and radio button. */
function createGroupRow(name, index, groups) {
  function activate() {
    chosenIndex = index;
    repaint();
  }

  function rename({ target: input }) {
    const newName = input.value;
    input.value = name; // The old name stays if the server refuses the new one.
    sendChange("/groups", { old: name, new: newName });
  }

  const radio = html("input", {
    type: "radio",
    name: "group",
    "data-part": `pick-${index}`,
    "aria-label": `Add faces to ${name}`,
  });
  const nameInput = html("input", {
    type: "text",
    value: name,
    maxlength: MAX_NAME_LENGTH,
    "data-part": `name-${index}`,
    "aria-label": `Name of group ${index + 1}`,
    onchange: rename,
  });
  const faceCount = html("span", { class: "hint" });
  const removeButton = html(
    "button",
    {
      class: "small",
      "aria-label": `Remove ${name}`,
      title: "Remove group",
      onclick: () => sendChange("/groups", { old: name }),
    },
    icon("cross"),
  );
  const label = html("label", {}, radio, createGroupBadge(groups, name));

  const row = html("li", { onfocusin: activate, onclick: activate });
  row.append(label, nameInput, faceCount, removeButton);
  setGroupHue(row, groups, name);
  return row;
}

/** Add a group called "Group <number>", with a number that is free, and make it the active one. */
function addGroup() {
  chosenIndex = state.groups.length;
  let number = state.groups.length + 1;
  while (state.groups.includes(`Group ${number}`)) number += 1;
  sendChange("/groups", { new: `Group ${number}` });
}

/** Draw a row for each group, with the number of its faces that are in use. */
function drawGroupList({ groups, tiles }) {
  const list = find("#group-list");
  redraw(list, groups, () => groups.map(createGroupRow));
  for (const [index, name] of groups.entries()) {
    const row = list.children[index];
    const members = tiles.filter((tile) => tile.used && tile.group === name);
    find("[type=radio]", row).checked = index === activeIndex();
    setText(find(".hint", row), String(members.length));
  }
}

/** Draw the controls that group by folder or by a table's column, and their warnings. */
function drawGroupingControls({ hasFolders, table, column, groupNotes }) {
  const folderButton = find("#by-folder");
  folderButton.disabled = !hasFolders;
  folderButton.title = hasFolders ? "" : "The photos are all in one folder";

  find("#column").hidden = !table;
  if (table) {
    const menu = find("#column select");
    setText(find("#column span"), `Column of ${table.name}`);
    redraw(menu, table, createColumnOptions);
    menu.value = column ?? "";
  }
  showNotes(find("#group-notes"), groupNotes);
}

/** Create the options of the menu of a table's columns. */
function createColumnOptions(table) {
  const prompt = html("option", { value: "", disabled: true }, "Choose…");
  const columns = table.columns.map((name) => html("option", { value: name }, name));
  return [prompt, ...columns];
}

find("#add-group").addEventListener("click", addGroup);
find("#by-folder").addEventListener("click", () => request("POST", "/groups/sort", {}));
find("#column select").addEventListener("change", ({ target }) => {
  sendChange("/groups/sort", { column: target.value });
});
onState(drawGroupList);
onState(drawGroupingControls);
