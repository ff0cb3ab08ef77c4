// Zoom and pan a photo in an SVG element, by wheel, drag and pinch.
// The SVG's units are the photo's pixels. Points and sizes are arrays [x, y] in those units,
// unless they are said to be on the screen. The view is a `centre` and an `#extent` (its width and
// height). `#pointers` holds the last screen position of each pointer that is down, and `#travel`
// how far they have moved, which tells a click from a drag.
import { add, distance, scale, subtract } from "./points.js";

const MIN_EXTENT = 24; // photo pixels across the view, at the closest zoom
const MAX_EXTENT_RATIO = 2; // times the photo's longer side, at the widest zoom
const WHEEL_ZOOM_RATE = 0.002; // natural logarithm of the zoom factor, for each pixel scrolled
const MAX_CLICK_TRAVEL = 4; // screen pixels; a pointer that moves this far is dragging
const PRIMARY_BUTTON = 0;

/** Return the number nearest to `value` in the range from `low` to `high`. */
function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** Return the position of a pointer event on the screen. */
function screenPoint(event) {
  return [event.clientX, event.clientY];
}

/** The visible part of a photo. Set `photoSize` before showing anything. */
export class Viewport {
  /** The photo's width and height. */
  photoSize;
  /** The point in the middle of the view. */
  centre;
  /** The width and height that are in view, at least. The element's shape may show more. */
  #extent;
  #element;
  /** The last position on the screen of each pointer that is down, by its id. */
  #pointers = new Map();
  /** How far the pointers have moved since the first went down, in screen pixels. */
  #travel = 0;

  /**
   * @param {SVGSVGElement} element
   * @param {(point: number[]) => void} onClick Is given the point of each click that is no drag.
   */
  constructor(element, onClick) {
    this.#element = element;
    element.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    element.addEventListener("pointerdown", (event) => this.#onPointerDown(event));
    element.addEventListener("pointermove", (event) => this.#onPointerMove(event));
    element.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    element.addEventListener("pointerup", (event) => {
      const wasDown = this.#pointers.delete(event.pointerId);
      if (wasDown && this.#travel < MAX_CLICK_TRAVEL) onClick(this.photoPoint(event));
    });
  }

  /** The length of one screen pixel, in photo pixels. */
  get screenPixelSize() {
    const photoToScreenScale = this.#element.getScreenCTM().a;
    return 1 / photoToScreenScale;
  }

  /** Return the point of the photo at which a pointer event happened. */
  photoPoint(event) {
    return this.#screenToPhoto(screenPoint(event));
  }

  /** Show at least `extent` (a width and height) around `centre`, which is kept in the photo. */
  show([x, y], extent) {
    const [photoWidth, photoHeight] = this.photoSize;
    this.centre = [clamp(x, 0, photoWidth), clamp(y, 0, photoHeight)];
    this.#extent = extent;
    const topLeft = subtract(this.centre, scale(extent, 1 / 2));
    this.#element.setAttribute("viewBox", [...topLeft, ...extent].join(" "));
  }

  /** Show the whole photo. */
  showAll() {
    this.show(scale(this.photoSize, 1 / 2), this.photoSize);
  }

  /** Move the view by a vector. */
  pan(shift) {
    this.show(add(this.centre, shift), this.#extent);
  }

  /** Magnify the photo by `factor`, within the limits, keeping `anchor` still on the screen. */
  zoom(factor, anchor = this.centre) {
    const oldSide = Math.max(...this.#extent);
    const maxSide = MAX_EXTENT_RATIO * Math.max(...this.photoSize);
    const newSide = clamp(oldSide / factor, MIN_EXTENT, maxSide);
    const ratio = newSide / oldSide;
    const centreFromAnchor = subtract(this.centre, anchor);
    const newCentre = add(anchor, scale(centreFromAnchor, ratio));
    this.show(newCentre, scale(this.#extent, ratio));
  }

  /** Centre the view on a point, if that point is out of view. */
  reveal(point) {
    const [offsetX, offsetY] = subtract(point, this.centre);
    const [width, height] = this.#extent;
    const isOutOfView = Math.abs(offsetX) > width / 2 || Math.abs(offsetY) > height / 2;
    if (isOutOfView) this.show(point, this.#extent);
  }

  /** Return the point of the photo that is at this position on the screen. */
  #screenToPhoto([screenX, screenY]) {
    const matrix = this.#element.getScreenCTM().inverse();
    const { x, y } = new DOMPoint(screenX, screenY).matrixTransform(matrix);
    return [x, y];
  }

  /** Zoom about the pointer. */
  #onWheel(event) {
    event.preventDefault();
    const factor = Math.exp(-WHEEL_ZOOM_RATE * event.deltaY);
    this.zoom(factor, this.photoPoint(event));
  }

  /** Start to track a pointer. */
  #onPointerDown(event) {
    if (event.button !== PRIMARY_BUTTON) return;
    if (this.#pointers.size === 0) this.#travel = 0;
    this.#pointers.set(event.pointerId, screenPoint(event));
    this.#element.setPointerCapture(event.pointerId);
  }

  /** Pan if one pointer is down. If two are, pinch: zoom about the one that did not move. */
  #onPointerMove(event) {
    const previous = this.#pointers.get(event.pointerId);
    if (!previous) return;
    const current = screenPoint(event);
    const otherPointer = [...this.#pointers.values()].find((position) => position !== previous);
    this.#pointers.set(event.pointerId, current);
    this.#travel += distance(current, previous);

    if (otherPointer) {
      const oldGap = distance(previous, otherPointer) || 1; // never 0, since it is a divisor
      const newGap = distance(current, otherPointer);
      this.zoom(newGap / oldGap, this.#screenToPhoto(otherPointer));
    } else {
      const screenShift = subtract(previous, current);
      this.pan(scale(screenShift, this.screenPixelSize));
    }
  }
}
