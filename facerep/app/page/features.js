// A face's 68 points, drawn as features. A point or a whole feature moves by pointer or by keys.
import { svg } from "./dom.js";
import { arrow } from "./viewport.js";

const run = (first, last) => Array.from({ length: last - first + 1 }, (_, step) => first + step);
const ring = (first, last) => [...run(first, last), first];
// Each feature's lines, as numbers of points. Left and right are as seen.
const FEATURES = {
  Jaw: [run(0, 16)],
  "Left brow": [run(17, 21)],
  "Right brow": [run(22, 26)],
  Nose: [run(27, 30), run(31, 35)],
  "Left eye": [ring(36, 41)],
  "Right eye": [ring(42, 47)],
  Mouth: [ring(48, 59), ring(60, 67)],
};
// In pixels of the screen: how near a pointer takes a point and not its feature; a key's steps.
const REACH = { mouse: 7, other: 14 };
const [STEP, LEAP] = [2, 12];

export const dotsAt = (points) => points.map((point) => `M${point}h0`).join("");

export function boundsOf(points) {
  const ends = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis]))));
  return { centre: ends.map(([low, high]) => (low + high) / 2), side: Math.max(...ends.map(([low, high]) => high - low)) };
}

/** One element for each feature, with a method `draw`. Moves change `face.points`, and end in `moved`. */
export const featuresOf = (face, viewport, moved) =>
  Object.entries(FEATURES).map(([name, lines]) => feature(name, lines, face, viewport, moved));

function feature(name, lines, face, viewport, moved) {
  const members = [...new Set(lines.flat())];
  const [grip, line, rim] = ["grip", "line", "rim"].map((kind) => svg("path", { class: kind }));
  const dots = members.map((index) => svg("path", { class: "dot", "data-point": index }));
  const element = svg("g", { class: "feature", tabindex: 0, role: "button", "data-feature": name }, grip, line, rim, dots);
  let chosen = -1; // among the members; -1 is all of them
  let held; // where the pointer has it
  let changed = false;
  const taken = () => (chosen < 0 ? members : [members[chosen]]);

  function draw() {
    const path = lines.map((indices) => `M${indices.map((index) => face.points[index]).join("L")}`).join("");
    for (const each of [grip, line]) each.setAttribute("d", path);
    rim.setAttribute("d", dotsAt(members.map((index) => face.points[index])));
    dots.forEach((dot, place) => {
      dot.setAttribute("d", dotsAt([face.points[members[place]]]));
      dot.classList.toggle("chosen", place === chosen);
    });
    element.ariaLabel = chosen < 0 ? name : `${name}, point ${chosen + 1} of ${members.length}`;
  }

  function move(shift) {
    for (const index of taken()) face.points[index] = face.points[index].map((value, axis) => value + shift[axis]);
    changed ||= shift.some(Boolean);
    draw();
  }

  function release() {
    if (changed) moved();
    [held, changed] = [null, false];
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    event.stopPropagation();
    element.setPointerCapture(event.pointerId);
    held = viewport.placeOf(event);
    const distances = members.map((index) => Math.hypot(...held.map((value, axis) => value - face.points[index][axis])));
    const nearest = Math.min(...distances);
    chosen = nearest < (REACH[event.pointerType] ?? REACH.other) * viewport.scale ? distances.indexOf(nearest) : -1;
    draw();
  });
  element.addEventListener("pointermove", (event) => {
    if (!held) return;
    const last = held;
    held = viewport.placeOf(event);
    move(held.map((value, axis) => value - last[axis]));
  });
  element.addEventListener("keydown", (event) => {
    if (arrow(event)) move(arrow(event).map((way) => way * (event.shiftKey ? LEAP : STEP) * viewport.scale));
    else if (event.key === " ") {
      const turns = members.length + 1;
      chosen = ((chosen + 1 + turns + (event.shiftKey ? -1 : 1)) % turns) - 1;
      draw();
    } else return;
    event.preventDefault();
    viewport.reveal(boundsOf(taken().map((index) => face.points[index])).centre);
  });
  for (const end of ["lostpointercapture", "blur"]) element.addEventListener(end, release);
  element.addEventListener("keyup", (event) => arrow(event) && release());

  draw();
  return Object.assign(element, { draw });
}
