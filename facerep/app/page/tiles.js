// A tile for each face, and for each file that gave none. Those with a warning come first.
import { $, $$, html, icon, redraw, say, showNotes } from "./dom.js";
import { openEditor } from "./editor.js";
import { activeGroup, badge, tint } from "./groups.js";
import { change, onState, paint, state } from "./server.js";

const list = $("#tiles");
const elements = new Map();
const keyOf = (tile) => tile.face ?? tile.photo;
const faces = () => state.tiles.filter((tile) => tile.face);
let anchor; // the face clicked last, from which Shift takes a range

// What a click on a face does in each view.
const VIEWS = {
  portrait: { hint: () => "Tick a face off, or click it to mend its points.", verb: "Mend", click: openEditor },
  compare: { hint: () => (activeGroup() ? `Click faces into “${activeGroup()}”; Shift for a range.` : "Add a group first."), verb: "Group", click: assign },
  transform: { hint: () => "Click the face to transform.", verb: "Transform", click: ({ face }) => change("/choices", { slide: { face } }) },
};

function assign(tile, event) {
  const shown = $$(".tile", list).map((element) => Number(element.dataset.key));
  const ends = [tile.face, event.shiftKey && shown.includes(anchor) ? anchor : tile.face].map((face) => shown.indexOf(face));
  const group = tile.group === activeGroup() && !event.shiftKey ? null : activeGroup();
  anchor = tile.face;
  change("/faces", { faces: shown.slice(Math.min(...ends), Math.max(...ends) + 1), group });
}

function parts({ tile, view, groups, picked }) {
  const { face, photo, name, notes, broken } = tile;
  const { verb, click } = VIEWS[face ? view : "portrait"];
  const address = face ? `/faces/${face}/tile` : `/photos/${photo}/tile`;
  const grouped = view === "compare" && tile.group;
  const label = `${verb} ${name}${grouped ? `, now in ${tile.group}` : ""}${picked ? ", chosen" : ""}`;
  const tick = ({ target }) => change("/faces", { faces: [face], used: target.checked });
  const link = (text, part, onclick) => html("button", { class: "link", "data-part": part, onclick }, text);
  const frame = html("div", { class: "frame" },
    broken
      ? html("div", { class: "blank" }, icon("alert"))
      : html("button", { class: "open", "data-part": "open", "aria-label": label, title: name, onclick: (event) => click(tile, event) },
        html("img", { loading: "lazy", src: address, alt: "", draggable: "false" })),
    face && html("label", { class: "tick" }, html("input", { type: "checkbox", "data-part": "tick", "aria-label": `Use ${name}`, onchange: tick })),
    tile.mended && html("span", { class: "mended", title: "Mended" }, icon("pen")),
    grouped && badge(groups, tile.group),
  );
  const words = html("div", {},
    html("p", { class: "name", title: name }, html("bdi", { dir: "ltr" }, notes.length ? name : name.replace(/.*\//, ""))),
    notes.map((note) => html("p", {}, note)),
    notes.length > 0 && html("p", { class: "row" },
      !broken && link(face ? "Check its points" : "Mark the face", "mend", () => openEditor(tile)),
      !face && link("Remove", "remove", () => change(`/photos/${photo}`, {}, "DELETE"))),
  );
  return [frame, words];
}

function drawn(tile, { view, groups, slide }) {
  const key = keyOf(tile);
  if (!elements.has(key)) elements.set(key, html("li", { class: "tile", "data-key": key }));
  const element = elements.get(key);
  const { used, ...rest } = tile;
  const picked = view === "transform" && slide.face === tile.face;
  redraw(element, { tile: rest, view, groups, picked }, parts);
  const looks = { off: used === false, noted: tile.notes.length, broken: tile.broken, grouped: view === "compare" && tile.group, picked };
  for (const [name, on] of Object.entries(looks)) element.classList.toggle(name, Boolean(on));
  if (looks.grouped) tint(element, groups, tile.group);
  if (tile.face) $("input", element).checked = used;
  return element;
}

// A new warning moves tiles about, so it waits while the mouse is among them.
let heldNotes = null;
list.addEventListener("pointerenter", ({ pointerType }) => {
  if (pointerType === "mouse") heldNotes = new Map(state.tiles.map((tile) => [keyOf(tile), tile.notes]));
});
list.addEventListener("pointerleave", () => {
  heldNotes = null;
  paint();
});
const steadied = (tile) => ({ ...tile, notes: heldNotes?.get(keyOf(tile)) ?? tile.notes });

// Only one tile is a stop for Tab, so that hundreds do not stand between the user and the rest.
let stop;
function setStop(tile) {
  stop = tile;
  for (const control of $$("[data-part]", list)) control.tabIndex = stop.contains(control) ? 0 : -1;
}

function neighbour(tile, key) {
  if (key === "ArrowLeft") return tile.previousElementSibling;
  if (key === "ArrowRight") return tile.nextElementSibling;
  if (key === "Home" || key === "End") return key === "Home" ? list.firstElementChild : list.lastElementChild;
  const way = { ArrowUp: -1, ArrowDown: 1 }[key];
  const distance = (other) => 100 * Math.abs(other.offsetTop - tile.offsetTop) + Math.abs(other.offsetLeft - tile.offsetLeft);
  const beyond = $$(".tile", list).filter((other) => way * (other.offsetTop - tile.offsetTop) > 0);
  return beyond.sort((one, other) => distance(one) - distance(other))[0];
}

list.addEventListener("focusin", ({ target }) => setStop(target.closest(".tile")));
list.addEventListener("keydown", (event) => {
  const next = neighbour(event.target.closest(".tile"), event.key);
  if (!next) return;
  event.preventDefault();
  ($(`[data-part="${event.target.dataset.part}"]`, next) ?? $("[data-part]", next)).focus();
});
for (const [id, used] of [["#tick-all", true], ["#tick-none", false]]) {
  $(id).addEventListener("click", () => change("/faces", { faces: faces().map(keyOf), used }));
}

onState(({ tiles, view, demo, warnings }) => {
  const focused = list.contains(document.activeElement) && document.activeElement;
  const keys = new Set(tiles.map(keyOf));
  for (const [key, element] of elements) if (!keys.has(key)) elements.delete(key) && element.remove();
  let place = list.firstElementChild;
  for (const tile of tiles.map(steadied).sort((one, other) => !one.notes.length - !other.notes.length)) {
    const element = drawn(tile, state);
    if (element === place) place = place.nextElementSibling;
    else list.insertBefore(element, place);
  }
  if (focused?.isConnected) focused.focus({ preventScroll: true });
  if (tiles.length) setStop(stop?.isConnected ? stop : list.firstElementChild);

  const [all, used] = [faces().length, faces().filter((tile) => tile.used).length];
  say($("#count"), used < all ? `${used} of ${all}` : `${all}`);
  say($("#tile-hint"), VIEWS[view].hint());
  $("#demo-note").hidden = !demo;
  showNotes($("#album-warnings"), warnings);
});
