// A face's 68 landmarks in the editor, drawn as seven features: jaw, brows, nose, eyes and mouth.
// The user moves one landmark or a whole feature, with a pointer or with the keyboard.
// Landmarks are points [x, y] in the photo's pixels, and are numbered from 0 in iBUG's scheme.
// In a `FeatureControl`, `#landmarks` lists the feature's landmark numbers, and `#selection` is
// either a position in that list or `WHOLE_FEATURE`.
import { svg } from "./dom.js";
import { add, arrowDirection, boundingSquare, distance, scale, subtract } from "./points.js";

/** The lines of each feature, as lists of landmark numbers. Left and right are the viewer's. */
const FEATURE_LINES = {
  Jaw: [openLine(0, 16)],
  "Left brow": [openLine(17, 21)],
  "Right brow": [openLine(22, 26)],
  Nose: [openLine(27, 30), openLine(31, 35)],
  "Left eye": [closedLine(36, 41)],
  "Right eye": [closedLine(42, 47)],
  Mouth: [closedLine(48, 59), closedLine(60, 67)],
};

// A press this near to a landmark takes that landmark, and not its whole feature.
const MOUSE_GRAB_RADIUS = 7; // screen pixels
const TOUCH_GRAB_RADIUS = 14; // screen pixels, for a finger or a pen

const KEY_STEP = 2; // screen pixels that an arrow key moves the selection
const SHIFT_KEY_STEP = 12; // the same, with Shift
const PRIMARY_BUTTON = 0;
const WHOLE_FEATURE = -1; // the selection of all landmarks; it comes just before position 0

/** Return the numbers from `first` to `last`, inclusive. */
function openLine(first, last) {
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}

/** Return the numbers from `first` to `last`, and then `first` again. */
function closedLine(first, last) {
  return [...openLine(first, last), first];
}

/** Return SVG path data with a dot at each point: a line of no length, drawn with round caps. */
export function dotsPath(points) {
  return points.map(([x, y]) => `M${x},${y}h0`).join("");
}

/** Return SVG path data for a line through the points. */
function linePath(points) {
  return "M" + points.map(([x, y]) => `${x},${y}`).join("L");
}

/**
 * Create the controls for all the features of a face.
 * @param {{points: number[][]}} face Its points are changed in place while the user moves them.
 * @param {Viewport} viewport
 * @param {() => void} onMoved Is called when the user has finished a move.
 * @returns {FeatureControl[]}
 */
export function createFeatureControls(face, viewport, onMoved) {
  return Object.keys(FEATURE_LINES).map(
    (name) => new FeatureControl(name, face, viewport, onMoved),
  );
}

/** One feature on the screen. Either all of it is selected, or one of its landmarks. */
class FeatureControl {
  /** The SVG group to put on the canvas. */
  element;

  #name;
  #face;
  #viewport;
  #onMoved;
  /** The numbers of this feature's landmarks. */
  #landmarks;
  /** A position in `#landmarks`, or `WHOLE_FEATURE`. */
  #selection = WHOLE_FEATURE;
  /** Where in the photo the pointer last was, during a drag. Otherwise null. */
  #dragPoint = null;
  /** Whether there is a move that `#onMoved` has not been told of. */
  #hasMoved = false;

  #hitArea = svg("path", { class: "hit-area" }); // a wide, invisible line that is easy to grab
  #line = svg("path", { class: "line" });
  #dotOutlines = svg("path", { class: "dot-outline" });
  #dots;

  /** `name` is a key of `FEATURE_LINES`. The rest is as for `createFeatureControls`. */
  constructor(name, face, viewport, onMoved) {
    this.#name = name;
    this.#face = face;
    this.#viewport = viewport;
    this.#onMoved = onMoved;
    this.#landmarks = [...new Set(FEATURE_LINES[name].flat())];
    this.#dots = this.#landmarks.map((number) =>
      svg("path", { class: "dot", "data-point": number }),
    );

    this.element = svg("g", {
      class: "feature",
      tabindex: 0,
      role: "button",
      "data-feature": name,
      onpointerdown: (event) => this.#startDrag(event),
      onpointermove: (event) => this.#continueDrag(event),
      onlostpointercapture: () => this.#finishMove(),
      onblur: () => this.#finishMove(),
      onkeydown: (event) => this.#onKeyDown(event),
      onkeyup: (event) => this.#onKeyUp(event),
    });
    this.element.append(this.#hitArea, this.#line, this.#dotOutlines, ...this.#dots);
    this.draw();
  }

  /** Draw the feature where the face's landmarks are now. */
  draw() {
    const lines = FEATURE_LINES[this.#name].map((numbers) => this.#pointsAt(numbers));
    const pathData = lines.map(linePath).join("");
    this.#hitArea.setAttribute("d", pathData);
    this.#line.setAttribute("d", pathData);

    const points = this.#pointsAt(this.#landmarks);
    this.#dotOutlines.setAttribute("d", dotsPath(points));
    for (const [position, dot] of this.#dots.entries()) {
      dot.setAttribute("d", dotsPath([points[position]]));
      dot.classList.toggle("chosen", position === this.#selection);
    }

    let label = this.#name;
    if (this.#selection !== WHOLE_FEATURE) {
      label += `, landmark ${this.#selection + 1} of ${points.length}`;
    }
    this.element.ariaLabel = label;
  }

  /** Return the points of the landmarks with these numbers. */
  #pointsAt(numbers) {
    return numbers.map((number) => this.#face.points[number]);
  }

  /** Return the numbers of the selected landmarks. */
  #selectedLandmarks() {
    if (this.#selection === WHOLE_FEATURE) return this.#landmarks;
    return [this.#landmarks[this.#selection]];
  }

  /** Select the next landmark (step 1) or the previous (-1). Past either end, select them all. */
  #cycleSelection(step) {
    const lastPosition = this.#landmarks.length - 1;
    this.#selection += step;
    if (this.#selection > lastPosition) this.#selection = WHOLE_FEATURE;
    if (this.#selection < WHOLE_FEATURE) this.#selection = lastPosition;
    this.draw();
  }

  /** Move the selected landmarks by a vector, in photo pixels. */
  #moveSelection(shift) {
    const { points } = this.#face;
    for (const number of this.#selectedLandmarks()) points[number] = add(points[number], shift);
    if (shift[0] !== 0 || shift[1] !== 0) this.#hasMoved = true;
    this.draw();
  }

  /** End a drag or a key press, and report the move if there was one. */
  #finishMove() {
    if (this.#hasMoved) this.#onMoved();
    this.#hasMoved = false;
    this.#dragPoint = null;
  }

  /** Select the landmark under the pointer, or the whole feature if none is near enough. */
  #startDrag(event) {
    if (event.button !== PRIMARY_BUTTON) return;
    event.stopPropagation(); // Otherwise the viewport would pan.
    this.element.setPointerCapture(event.pointerId);
    this.#dragPoint = this.#viewport.photoPoint(event);

    const points = this.#pointsAt(this.#landmarks);
    const distances = points.map((point) => distance(point, this.#dragPoint));
    const minDistance = Math.min(...distances);
    const grabRadius = event.pointerType === "mouse" ? MOUSE_GRAB_RADIUS : TOUCH_GRAB_RADIUS;
    const isOnLandmark = minDistance < grabRadius * this.#viewport.screenPixelSize;
    this.#selection = isOnLandmark ? distances.indexOf(minDistance) : WHOLE_FEATURE;
    this.draw();
  }

  /** Move the selection along with the pointer, if a drag is under way. */
  #continueDrag(event) {
    if (!this.#dragPoint) return;
    const previousPoint = this.#dragPoint;
    this.#dragPoint = this.#viewport.photoPoint(event);
    this.#moveSelection(subtract(this.#dragPoint, previousPoint));
  }

  /** Move the selection with the arrow keys, change it with Space, and keep it in view. */
  #onKeyDown(event) {
    const direction = arrowDirection(event);
    if (direction) {
      const step = event.shiftKey ? SHIFT_KEY_STEP : KEY_STEP;
      this.#moveSelection(scale(direction, step * this.#viewport.screenPixelSize));
    } else if (event.key === " ") {
      this.#cycleSelection(event.shiftKey ? -1 : 1);
    } else {
      return;
    }
    event.preventDefault();
    const selectedPoints = this.#pointsAt(this.#selectedLandmarks());
    this.#viewport.reveal(boundingSquare(selectedPoints).centre);
  }

  /** Finish a move when its arrow key is released, so that holding a key is one step to undo. */
  #onKeyUp(event) {
    if (arrowDirection(event)) this.#finishMove();
  }
}
