// The landmark editor: a dialog that shows one photo, in one of two modes.
// - Adjusting: a face is selected, and the user moves its landmarks (see features.js).
// - Placing: no face is selected, and the user adds one by clicking its eyes and its mouth.
// Points are arrays [x, y] in the photo's pixels.
// `repaint` redraws all that depends on the server's state, which includes this dialog's sidebar.
// A *tile* is an entry in the list of faces. Its `photo` and `face` are ids.
import { find, formatCount, html, redraw, setText, showNotes, svg } from "./dom.js";
import { createFeatureControls, dotsPath } from "./features.js";
import { arrowDirection, boundingSquare, scale } from "./points.js";
import { onState, repaint, request, sendChange } from "./server.js";
import { showToast } from "./toast.js";
import { Viewport } from "./viewport.js";

/** @typedef {{id: number, points: number[][], canUndo: boolean, adjusted: boolean}} Face */

const CLICKS_PER_FACE = 3; // two eyes and the mouth

/** The prompt while placing, by the number of clicks so far. */
const PLACING_PROMPTS = [
  "Click the centre of one eye.",
  "Now click the other eye.",
  "Now click the centre of the mouth.",
  "Placing the landmarks…",
];
const ADJUSTING_PROMPT = "Drag a landmark to move it, or drag a line to move the whole feature.";

const ZOOM_STEP = 1.4; // the factor of one press of a zoom button or key
const FACE_VIEW_RATIO = 1.5; // the side of the view of a selected face, in face sizes
const RING_RADIUS_RATIO = 0.65; // the radius of the ring around another face, in face sizes
const PAN_STEP = 6; // screen pixels that an arrow key pans
const SHIFT_PAN_STEP = 40; // the same, with Shift
const CROSSHAIR_ARM_RATIO = 2; // times the photo's longer side, so that the arms cross any view
const PHOTO_EDGE = -0.5; // the coordinate of the top and left edges; pixel centres are integers

const dialog = find("#editor");
const canvas = find("#canvas");
const viewport = new Viewport(canvas, addClick);

/** @type {{id: number, name: string, size: number[], faces: Face[]}} The open photo. */
let photo;
/** @type {Face|undefined} The face that is being adjusted. There is none while placing. */
let selectedFace;
let featureControls = []; // of the selected face
let clicks = []; // the points clicked so far, while placing
let latestEditNumber = 0; // counts the edits sent, so that a late answer cannot undo a newer edit

/** Open the editor on a tile's photo, with the tile's face selected if it has one. */
export async function openEditor(tile) {
  await loadPhoto(tile.photo);
  const [width, height] = photo.size;
  const image = svg("image", {
    href: `/photos/${photo.id}/picture`,
    x: PHOTO_EDGE,
    y: PHOTO_EDGE,
    width,
    height,
    preserveAspectRatio: "none",
  });
  find("image", canvas).replaceWith(image);
  setText(find("#editor-title"), photo.name);
  dialog.showModal();
  viewport.photoSize = photo.size;
  viewport.showAll();
  selectFace(tile.face);
}

/** Fetch a photo's name, size and faces, and make it the open photo. */
async function loadPhoto(id) {
  const description = await request("GET", `/photos/${id}`);
  photo = { id, ...description };
}

/** Zoom to the face with this id, to adjust it. If there is no such face, start placing one. */
function selectFace(id) {
  selectedFace = photo.faces.find((face) => face.id === id);
  clicks = [];
  if (selectedFace) {
    const { centre, side } = boundingSquare(selectedFace.points);
    const viewSide = FACE_VIEW_RATIO * side;
    viewport.show(centre, [viewSide, viewSide]);
  }
  drawEditor();
  canvas.focus();
}

/** Draw the overlay, the prompt and the buttons for the current mode. */
function drawEditor() {
  if (selectedFace) {
    drawAdjustingOverlay();
  } else {
    drawPlacingOverlay();
  }
  canvas.classList.toggle("placing", !selectedFace);
  setText(find("#prompt"), selectedFace ? ADJUSTING_PROMPT : PLACING_PROMPTS[clicks.length]);

  const modeButton = find("#add-face");
  setText(modeButton, selectedFace ? "Add a face" : "Cancel");
  modeButton.hidden = photo.faces.length === 0;
  repaint();
}

/** Draw the selected face's features, and a ring around each other face. */
function drawAdjustingOverlay() {
  const otherFaces = photo.faces.filter((face) => face !== selectedFace);
  const rings = otherFaces.map(createFaceRing);
  const sendPoints = () => sendEdit({ points: selectedFace.points });
  featureControls = createFeatureControls(selectedFace, viewport, sendPoints);
  const features = featureControls.map((control) => control.element);
  find("#overlay").replaceChildren(...rings, ...features);
}

/** Draw the clicks so far, and the crosshair. */
function drawPlacingOverlay() {
  featureControls = [];
  const dots = svg("path", { class: "clicks", d: dotsPath(clicks) });
  const crosshair = svg("path", { class: "crosshair" });
  find("#overlay").replaceChildren(dots, crosshair);
  centreCrosshair();
}

/** Create a ring around a face, which selects that face when it is pressed. */
function createFaceRing(face) {
  function select(event) {
    event.stopPropagation(); // Otherwise the viewport would pan.
    selectFace(face.id);
  }

  const { centre, side } = boundingSquare(face.points);
  return svg("circle", {
    class: "other-face",
    cx: centre[0],
    cy: centre[1],
    r: RING_RADIUS_RATIO * side,
    tabindex: 0,
    role: "button",
    "aria-label": "Switch to this face",
    onpointerdown: select,
    onkeydown: (event) => {
      if (event.key === "Enter") select(event);
    },
  });
}

/** Move the crosshair to the middle of the view. It shows keyboard users where Enter clicks. */
function centreCrosshair() {
  const [x, y] = viewport.centre;
  const arm = CROSSHAIR_ARM_RATIO * Math.max(...photo.size);
  const horizontalLine = `M${x - arm} ${y}H${x + arm}`;
  const verticalLine = `M${x} ${y - arm}V${y + arm}`;
  find(".crosshair", canvas)?.setAttribute("d", horizontalLine + verticalLine);
}

/** Record a click while placing. After the last, have the server fit a face, and select it. */
async function addClick(point) {
  if (selectedFace || clicks.length === CLICKS_PER_FACE) return;
  clicks.push(point);
  drawEditor();
  if (clicks.length < CLICKS_PER_FACE) return;

  let newFaceId;
  try {
    newFaceId = await request("POST", `/photos/${photo.id}/faces`, { points: clicks });
    await loadPhoto(photo.id);
  } finally {
    selectFace(newFaceId); // If the clicks were refused, there is no id, and placing starts again.
  }
}

/**
 * Send an edit of the selected face to the server, and show the outcome.
 * @param {{points: number[][]}|{undo: true}|{reset: true}} edit
 */
async function sendEdit(edit) {
  const face = selectedFace;
  latestEditNumber += 1;
  const editNumber = latestEditNumber;

  let updatedFace;
  try {
    // The edit is copied, because the points may move again while it waits in the queue.
    updatedFace = await sendChange(`/faces/${face.id}/points`, structuredClone(edit));
  } catch (error) {
    // Go back to the landmarks that the server has.
    await loadPhoto(photo.id);
    selectFace(face.id);
    throw error;
  }
  const isSuperseded = editNumber !== latestEditNumber;
  if (isSuperseded) return; // The answer to the newer edit will be shown instead.

  face.canUndo = updatedFace.canUndo;
  face.adjusted = updatedFace.adjusted;
  // After a move we keep our own points, since another drag may already have changed them.
  if (edit.undo || edit.reset) face.points = updatedFace.points;
  for (const control of featureControls) control.draw();
  repaint();
}

/** Take back the last adjustment, or the last click while placing. */
function undo() {
  if (selectedFace) {
    sendEdit({ undo: true });
  } else {
    clicks.pop();
    drawEditor();
  }
}

/** Restore the original landmarks of the selected face. */
function reset() {
  if (selectedFace?.adjusted) sendEdit({ reset: true });
}

/** Start placing a new face, or cancel that and go back to the photo's first face. */
function toggleMode() {
  viewport.showAll();
  selectFace(selectedFace ? null : photo.faces[0].id);
}

/** Have the server search the photo for smaller faces, and select the last one that it adds. */
async function findMoreFaces({ currentTarget: button }) {
  if (button.ariaBusy === "true") return;
  const photoId = photo.id;
  let newFaceCount;
  button.ariaBusy = true;
  try {
    newFaceCount = await request("POST", `/photos/${photoId}/search`);
  } finally {
    button.ariaBusy = false;
  }

  if (newFaceCount === 0) {
    showToast("No more faces were found. You can add one manually.");
    return;
  }
  showToast(`Found ${formatCount(newFaceCount, "more face")}.`);
  if (photo.id !== photoId) return; // The user has opened another photo meanwhile.
  await loadPhoto(photoId);
  selectFace(photo.faces.at(-1).id);
}

/** Undo and zoom from anywhere in the dialog. Pan and click while the canvas has the focus. */
function handleShortcut(event) {
  const hasModifier = event.ctrlKey || event.metaKey;
  const isOnCanvas = event.target === canvas;
  const direction = arrowDirection(event);
  if (hasModifier && event.key === "z") {
    undo();
  } else if (!hasModifier && ["+", "="].includes(event.key)) {
    viewport.zoom(ZOOM_STEP);
  } else if (!hasModifier && event.key === "-") {
    viewport.zoom(1 / ZOOM_STEP);
  } else if (isOnCanvas && direction) {
    const step = event.shiftKey ? SHIFT_PAN_STEP : PAN_STEP;
    viewport.pan(scale(direction, step * viewport.screenPixelSize));
  } else if (isOnCanvas && event.key === "Enter") {
    addClick(viewport.centre);
  } else {
    return;
  }
  event.preventDefault();
}

/** Focus the edited face's tile. The browser cannot, if the tile has been redrawn meanwhile. */
function returnFocusToTile() {
  const key = selectedFace?.id ?? photo.id; // A tile without a face has its photo's id as key.
  find(`.tile[data-key="${key}"] .open`)?.focus();
}

/** Draw the parts that follow the server's state: warnings, buttons and the result's preview. */
function drawSidebar({ tiles, result }) {
  if (!dialog.open) return;
  const tile = selectedFace && tiles.find(({ face }) => face === selectedFace.id);
  showNotes(find("#editor-notes"), tile?.notes ?? []);
  find("#use-face").hidden = !tile;
  find("#use-face input").checked = tile?.used;

  const canUndo = selectedFace ? selectedFace.canUndo : clicks.length > 0;
  find("#undo").ariaDisabled = !canUndo;
  find("#reset").ariaDisabled = !selectedFace?.adjusted;

  const previewUrl = result?.pictures[0]?.address ?? null;
  redraw(find("#preview"), previewUrl, () => {
    if (!previewUrl) return [];
    return [html("img", { src: previewUrl, alt: "The result", class: "checkered" })];
  });
}

find("#undo").addEventListener("click", undo);
find("#reset").addEventListener("click", reset);
find("#search").addEventListener("click", findMoreFaces);
find("#add-face").addEventListener("click", toggleMode);
find("#use-face input").addEventListener("change", ({ target }) => {
  sendChange("/faces", { faces: [selectedFace.id], used: target.checked });
});
find("#zoom-in").addEventListener("click", () => viewport.zoom(ZOOM_STEP));
find("#zoom-out").addEventListener("click", () => viewport.zoom(1 / ZOOM_STEP));
find("#zoom-all").addEventListener("click", () => viewport.showAll());
dialog.addEventListener("keydown", handleShortcut);
dialog.addEventListener("close", returnFocusToTile);
new MutationObserver(centreCrosshair).observe(canvas, { attributeFilter: ["viewBox"] });
onState(drawSidebar);
