// One photo, opened to mend a face's points, or to mark a face that was not found.
import { $, $$, counted, html, redraw, say, showNotes, svg } from "./dom.js";
import { boundsOf, dotsAt, featuresOf } from "./features.js";
import { ask, change, onState, paint } from "./server.js";
import { toast } from "./toast.js";
import { Viewport, arrow } from "./viewport.js";

const ASKED = ["Click the middle of one eye.", "Now click the other eye.", "Now click the middle of the mouth.", "Fitting the points…"];
const MENDING = "Drag a point, or a line for the whole feature.";
const [ZOOM, MARGIN] = [1.4, 1.5];
const [STEP, LEAP] = [6, 40]; // pixels of the screen that an arrow key pans

const dialog = $("#editor");
const canvas = $("#canvas");
const viewport = new Viewport(canvas, mark);
let photo; // as the server describes it
let face; // the one being mended; none while one is being marked
let clicks = [];
let sent = 0; // mends, so that the answer to an old one does not undo a newer

export async function openEditor({ photo: id, face: wanted }) {
  await load(id);
  const [width, height] = (viewport.size = photo.size);
  const image = $("image", canvas);
  image.replaceWith(svg("image", { href: `/photos/${id}/picture`, x: -0.5, y: -0.5, width, height, preserveAspectRatio: "none" }));
  say($("#editor-title"), photo.name);
  dialog.showModal();
  viewport.showAll();
  select(wanted);
}

async function load(id) {
  photo = { id, ...(await ask("GET", `/photos/${id}`)) };
}

function select(id) {
  face = photo.faces.find((each) => each.id === id);
  clicks = [];
  if (face) {
    const { centre, side } = boundsOf(face.points);
    viewport.show(centre, [MARGIN * side, MARGIN * side]);
  }
  draw();
  canvas.focus();
}

function draw() {
  const marks = face
    ? [...photo.faces.filter((other) => other !== face).map(ringAround), ...featuresOf(face, viewport, () => mend({ points: face.points }))]
    : [svg("path", { class: "click", d: dotsAt(clicks) }), svg("path", { class: "sight" })];
  $("#marks").replaceChildren(...marks);
  canvas.classList.toggle("marking", !face);
  say($("#prompt"), face ? MENDING : ASKED[clicks.length]);
  say($("#add-face"), face ? "Mark a face" : "Cancel");
  $("#add-face").hidden = !photo.faces.length;
  aim();
  paint();
}

function ringAround(other) {
  const { centre: [cx, cy], side } = boundsOf(other.points);
  const choose = (event) => {
    event.stopPropagation();
    select(other.id);
  };
  return svg("circle", {
    class: "other", cx, cy, r: 0.65 * side, tabindex: 0, role: "button", "aria-label": "Another face",
    onpointerdown: choose, onkeydown: (event) => event.key === "Enter" && choose(event),
  });
}

/** For the keyboard, cross hairs in the middle of the view stand for the pointer. */
function aim() {
  const [x, y] = viewport.centre;
  const far = 2 * Math.max(...photo.size);
  $(".sight", canvas)?.setAttribute("d", `M${x - far} ${y}H${x + far}M${x} ${y - far}V${y + far}`);
}

async function mark(place) {
  if (face || clicks.length === 3) return;
  clicks.push(place);
  draw();
  if (clicks.length < 3) return;
  let fitted;
  try {
    fitted = await ask("POST", `/photos/${photo.id}/faces`, { points: clicks });
    await load(photo.id);
  } finally {
    select(fitted);
  }
}

async function mend(request) {
  const [mended, turn] = [face, (sent += 1)];
  const answer = await change(`/faces/${face.id}/points`, structuredClone(request)).catch(async (refusal) => {
    await load(photo.id);
    select(mended.id);
    throw refusal;
  });
  if (turn !== sent) return;
  // After a move, the points here are the newer: another drag may have begun.
  Object.assign(mended, answer, request.points && { points: mended.points });
  for (const feature of $$(".feature", canvas)) feature.draw();
  paint();
}

function undo() {
  if (face) return mend({ undo: true });
  clicks.pop();
  draw();
}

async function search({ currentTarget: button }) {
  if (button.ariaBusy === "true") return;
  const { id } = photo;
  button.ariaBusy = true;
  const found = await ask("POST", `/photos/${id}/search`).finally(() => (button.ariaBusy = false));
  toast(found ? `Found ${counted(found, "more face")}.` : "No other face was found. You can mark one yourself.");
  if (!found || photo.id !== id) return;
  await load(id);
  select(photo.faces.at(-1).id);
}

$("#undo").addEventListener("click", undo);
$("#reset").addEventListener("click", () => face?.mended && mend({ reset: true }));
$("#search").addEventListener("click", search);
$("#add-face").addEventListener("click", () => {
  viewport.showAll();
  select(face ? null : photo.faces[0].id);
});
$("#counted input").addEventListener("change", ({ target }) => change("/faces", { faces: [face.id], used: target.checked }));
$("#zoom-in").addEventListener("click", () => viewport.zoom(ZOOM));
$("#zoom-out").addEventListener("click", () => viewport.zoom(1 / ZOOM));
$("#zoom-all").addEventListener("click", () => viewport.showAll());
dialog.addEventListener("keydown", (event) => {
  const command = event.ctrlKey || event.metaKey;
  const onCanvas = event.target === canvas;
  if (command && event.key === "z") undo();
  else if (!command && "+=-".includes(event.key)) viewport.zoom(event.key === "-" ? 1 / ZOOM : ZOOM);
  else if (onCanvas && arrow(event)) viewport.pan(arrow(event).map((way) => way * (event.shiftKey ? LEAP : STEP) * viewport.scale));
  else if (onCanvas && event.key === "Enter") mark(viewport.centre);
  else return;
  event.preventDefault();
});
new MutationObserver(aim).observe(canvas, { attributeFilter: ["viewBox"] });
// The tile that had the focus may have been drawn anew since.
dialog.addEventListener("close", () => $(`.tile[data-key="${face?.id ?? photo.id}"] .open`)?.focus());

onState(({ tiles, result }) => {
  if (!dialog.open) return;
  const tile = face && tiles.find((each) => each.face === face.id);
  showNotes($("#editor-notes"), tile?.notes ?? []);
  $("#counted").hidden = !tile;
  $("#counted input").checked = tile?.used;
  $("#undo").ariaDisabled = !(face ? face.canUndo : clicks.length);
  $("#reset").ariaDisabled = !face?.mended;
  const pictures = result?.pictures.slice(0, 1) ?? [];
  redraw($("#preview"), pictures, () => pictures.map(({ address }) => html("img", { src: address, alt: "The result", class: "checkered" })));
});
