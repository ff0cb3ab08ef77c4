// A morph between two portraits. Each is warped towards the other's landmarks, and the two are
// cross-faded. The warp is a field of shifts [dx, dy], computed on a coarse grid.

const GRID_STEP = 10; // pixels between the nodes of the grid
const LANDMARK_REACH = 1 / 8; // how far a landmark's pull extends, in widths of the face
const SOFTENING = 0.05; // keeps the weight finite at the landmark itself
const STILL_WEIGHT = 0.002; // the weight of a zero shift, which takes over far from the face

/** Return the shift at (x, y): the landmarks' shifts, averaged by inverse distance weighting. */
function shiftAt(x, y, fromPoints, toPoints, reach) {
  let totalWeight = STILL_WEIGHT;
  let dx = 0;
  let dy = 0;
  fromPoints.forEach(([fromX, fromY], index) => {
    const [toX, toY] = toPoints[index];
    const squaredDistance = ((fromX - x) ** 2 + (fromY - y) ** 2) / reach ** 2;
    const weight = (SOFTENING + squaredDistance) ** -2;
    totalWeight += weight;
    dx += weight * (toX - fromX);
    dy += weight * (toY - fromY);
  });
  return [dx / totalWeight, dy / totalWeight];
}

/** Return the shift from one set of landmarks to another at each node, as field[row][column]. */
function shiftField(fromPoints, toPoints, size) {
  const reach = LANDMARK_REACH * boundingBox(fromPoints).width;
  const field = [];
  for (let y = 0; y <= size.height + GRID_STEP; y += GRID_STEP) {
    const row = [];
    for (let x = 0; x <= size.width + GRID_STEP; x += GRID_STEP) {
      row.push(shiftAt(x, y, fromPoints, toPoints, reach));
    }
    field.push(row);
  }
  return field;
}

/** Return the field's shift along one axis (0 for x, 1 for y) at a pixel between its nodes. */
function interpolateShift(field, x, y, axis) {
  const row = Math.floor(y / GRID_STEP);
  const column = Math.floor(x / GRID_STEP);
  const across = x / GRID_STEP - column;
  const down = y / GRID_STEP - row;
  const upper = lerp(field[row][column][axis], field[row][column + 1][axis], across);
  const lower = lerp(field[row + 1][column][axis], field[row + 1][column + 1][axis], across);
  return lerp(upper, lower, down);
}

/** Draw the morph of two ImageData, at an amount from 0 (the first) to 1 (the second). */
function drawMorph(canvas, first, second, field, amount) {
  const result = new ImageData(first.width, first.height);
  for (let y = 0; y < result.height; y++) {
    for (let x = 0; x < result.width; x++) {
      const dx = interpolateShift(field, x, y, 0);
      const dy = interpolateShift(field, x, y, 1);
      const offset = CHANNELS * (y * result.width + x);
      for (let channel = 0; channel < 3; channel++) {
        const from = sampleBilinear(first, x - amount * dx, y - amount * dy, channel);
        const to = sampleBilinear(second, x + (1 - amount) * dx, y + (1 - amount) * dy, channel);
        result.data[offset + channel] = lerp(from, to, amount);
      }
      result.data[offset + 3] = 255; // opaque
    }
  }
  resetCanvas(canvas, result).putImageData(result, 0, 0);
}
