// Zoom and pan an SVG, whose units are the photo's pixels, by wheel, drag and pinch.

const CLOSEST = 24; // pixels of the photo across the view
const WHEEL = 0.002; // zoom for each pixel of scrolling
const SLIP = 4; // pixels that a pointer may move within a click

export class Viewport {
  #pointers = new Map();
  #travel = 0;

  /** `onTap` is told the place of each click that was no drag. */
  constructor(element, onTap) {
    this.element = element;
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-WHEEL * event.deltaY), this.placeOf(event));
    }, { passive: false });
    element.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      if (!this.#pointers.size) this.#travel = 0;
      this.#pointers.set(event.pointerId, event);
      element.setPointerCapture(event.pointerId);
    });
    element.addEventListener("pointermove", (event) => this.#move(event));
    element.addEventListener("pointerup", (event) => {
      if (this.#pointers.delete(event.pointerId) && this.#travel < SLIP) onTap(this.placeOf(event));
    });
    element.addEventListener("pointercancel", ({ pointerId }) => this.#pointers.delete(pointerId));
  }

  /** The photo's pixels for each of the screen's. */
  get scale() {
    return 1 / this.element.getScreenCTM().a;
  }

  placeOf({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.element.getScreenCTM().inverse());
    return [x, y];
  }

  /** Show at least `extent` around `centre`, which stays within the photo's `size`. */
  show(centre, extent) {
    this.centre = centre.map((value, axis) => Math.min(Math.max(value, 0), this.size[axis]));
    this.extent = extent;
    const corner = this.centre.map((value, axis) => value - extent[axis] / 2);
    this.element.setAttribute("viewBox", [...corner, ...extent].join(" "));
  }

  showAll() {
    this.show(this.size.map((side) => side / 2), this.size);
  }

  pan(shift) {
    this.show(this.centre.map((value, axis) => value + shift[axis]), this.extent);
  }

  zoom(factor, about = this.centre) {
    const span = Math.max(...this.extent);
    const shrink = Math.min(Math.max(span / factor, CLOSEST), 2 * Math.max(...this.size)) / span;
    this.show(this.centre.map((value, axis) => about[axis] + (value - about[axis]) * shrink), this.extent.map((side) => side * shrink));
  }

  /** Bring a place into the middle, if it is out of sight. */
  reveal(place) {
    if (place.some((value, axis) => Math.abs(value - this.centre[axis]) > this.extent[axis] / 2)) this.show(place, this.extent);
  }

  #move(event) {
    const last = this.#pointers.get(event.pointerId);
    if (!last) return;
    const apart = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== last);
    this.#pointers.set(event.pointerId, event);
    this.#travel += apart(event, last);
    if (other) this.zoom(apart(event, other) / (apart(last, other) || 1), this.placeOf(other));
    else this.pan([(last.clientX - event.clientX) * this.scale, (last.clientY - event.clientY) * this.scale]);
  }
}

/** The way that an arrow key points, or nothing for another key. */
export const arrow = ({ key }) => ({ ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] })[key];
