// Arithmetic on points and vectors in the plane. Each is an array [x, y], with y downwards.

/** @typedef {[number, number]} Point */

const ARROW_DIRECTIONS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** Return the sum of two vectors. */
export function add([x1, y1], [x2, y2]) {
  return [x1 + x2, y1 + y2];
}

/** Return the first vector minus the second. */
export function subtract([x1, y1], [x2, y2]) {
  return [x1 - x2, y1 - y2];
}

/** Return a vector multiplied by a number. */
export function scale([x, y], factor) {
  return [x * factor, y * factor];
}

/** Return the distance between two points. */
export function distance(first, second) {
  return Math.hypot(...subtract(first, second));
}

/**
 * Return the centre of the points' bounding box, and the length of its longer side.
 * @param {Point[]} points
 * @returns {{centre: Point, side: number}}
 */
export function boundingSquare(points) {
  const xs = points.map(([x]) => x);
  const ys = points.map(([, y]) => y);
  const topLeft = [Math.min(...xs), Math.min(...ys)];
  const bottomRight = [Math.max(...xs), Math.max(...ys)];
  const centre = scale(add(topLeft, bottomRight), 1 / 2);
  const [width, height] = subtract(bottomRight, topLeft);
  return { centre, side: Math.max(width, height) };
}

/** Return the unit vector of a keyboard event's arrow key, or undefined for any other key. */
export function arrowDirection({ key }) {
  return ARROW_DIRECTIONS[key];
}
