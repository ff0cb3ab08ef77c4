// The list of groups. Clicked faces go into the one that is active.
import { $, html, icon, redraw, say, showNotes } from "./dom.js";
import { ask, change, onState, paint, state } from "./server.js";

const FIRST_HUE = 255;
const HUE_STEP = 137.5; // the golden angle, which keeps any number of hues apart
let active = 0;

const activeIndex = () => Math.min(active, state.groups.length - 1);
export const activeGroup = () => state.groups[activeIndex()] ?? null;

export function tint(element, groups, name) {
  element.style.setProperty("--hue", FIRST_HUE + HUE_STEP * groups.indexOf(name));
  return element;
}

/** A group's number on its colour, so that colour is never the only sign. */
export const badge = (groups, name) => tint(html("span", { class: "badge" }, `${groups.indexOf(name) + 1}`), groups, name);

function activate(index) {
  active = index;
  paint();
}

function row(name, index, groups) {
  const rename = ({ target }) => {
    const wanted = target.value;
    target.value = name;
    change("/groups", { old: name, new: wanted });
  };
  return tint(html("li", { onfocusin: () => activate(index), onclick: () => activate(index) },
    html("label", {}, html("input", { type: "radio", name: "group", "data-part": `pick-${index}`, "aria-label": `Fill ${name}` }), badge(groups, name)),
    html("input", { type: "text", value: name, maxlength: 80, "data-part": `name-${index}`, "aria-label": `Name of group ${index + 1}`, onchange: rename }),
    html("span", { class: "hint" }),
    html("button", { class: "small", "aria-label": `Dissolve ${name}`, title: "Dissolve", onclick: () => change("/groups", { old: name }) }, icon("cross")),
  ), groups, name);
}

$("#add-group").addEventListener("click", () => {
  let number = (active = state.groups.length) + 1;
  while (state.groups.includes(`Group ${number}`)) number += 1;
  change("/groups", { new: `Group ${number}` });
});
$("#by-folder").addEventListener("click", () => ask("POST", "/groups/sort", {}));
$("#column select").addEventListener("change", ({ target }) => change("/groups/sort", { column: target.value }));

onState(({ groups, tiles, folders, table, column, groupNotes }) => {
  redraw($("#group-list"), groups, () => groups.map(row));
  groups.forEach((name, index) => {
    const item = $("#group-list").children[index];
    $("[type=radio]", item).checked = index === activeIndex();
    say($(".hint", item), `${tiles.filter((tile) => tile.used && tile.group === name).length}`);
  });
  Object.assign($("#by-folder"), { disabled: !folders, title: folders ? "" : "The photos are all in one folder" });
  $("#column").hidden = !table;
  if (table) {
    say($("#column span"), `Column of ${table.name}`);
    const options = () => table.columns.map((value) => html("option", { value }, value));
    redraw($("#column select"), table, () => [html("option", { value: "", disabled: true }, "Choose…"), ...options()]);
    $("#column select").value = column ?? "";
  }
  showNotes($("#group-notes"), groupNotes);
});
