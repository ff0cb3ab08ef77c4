// Two maps of the difference between two groups: arrows for shape, and a heat map for colour.
// A patch is a group's small mean face, warped to the shape that all groups share.

const FACE_FILL = 0.75; // how much of the shape map the face should fill
const MAX_ZOOM = 2;
const PORTRAIT_OPACITY = 0.45; // of the portrait behind the arrows
const LONGEST_ARROW = 1 / 9; // as a fraction of the face's width
const MAX_ARROW_MAGNIFICATION = 10;
const ARROW_WIDTH = 3; // canvas pixels
const MAX_BARB_LENGTH = 9; // canvas pixels
const BARB_ANGLE = 0.5; // radians, to each side of the shaft

const HEAT_COLOURS = [[255, 255, 255], [255, 208, 74], [232, 80, 30], [90, 10, 60]]; // low to high
const MIN_HEAT_RANGE = 20; // levels of 255, so that a tiny difference does not look large
const HEAT_RANGE_STEP = 10; // levels of 255; the top of the scale is a multiple of this
const BLACK_SHADE = 0.45; // the brightness of the heat map where the faces are black
const LEVELS_PER_SHADE = 260; // the rise in the faces' green level that would add 1 to it

/** Add an arrow from (x, y) along (dx, dy) to the context's path. */
function traceArrow(context, x, y, dx, dy, maxBarbLength) {
  const barbLength = Math.min(maxBarbLength, Math.hypot(dx, dy) / 2);
  const tipX = x + dx;
  const tipY = y + dy;
  context.moveTo(x, y);
  // The first line to the tip is the shaft. The second retraces the first barb.
  for (const turn of [-BARB_ANGLE, BARB_ANGLE]) {
    const angle = Math.atan2(dy, dx) + turn;
    context.lineTo(tipX, tipY);
    context.lineTo(tipX - barbLength * Math.cos(angle), tipY - barbLength * Math.sin(angle));
  }
}

/** Centre and enlarge the box around a face in the context. Return the zoom factor. */
function zoomToFace(context, face, size) {
  const fillingZoom = FACE_FILL * Math.min(size.width / face.width, size.height / face.height);
  const zoom = clamp(fillingZoom, 1, MAX_ZOOM);
  const shiftX = size.width / 2 - zoom * (face.left + face.width / 2);
  const shiftY = size.height / 2 - zoom * (face.top + face.height / 2);
  context.setTransform(zoom, 0, 0, zoom, shiftX, shiftY);
  return zoom;
}

/**
 * Draw a faded portrait with an arrow from each of its landmarks towards the other group's.
 * The arrows are magnified to be seen. Return by how many times.
 */
function drawShapeMap(canvas, size, portrait, fromPoints, toPoints) {
  const context = resetCanvas(canvas, size);
  const face = boundingBox(fromPoints);
  const zoom = zoomToFace(context, face, size);
  context.globalAlpha = PORTRAIT_OPACITY;
  context.drawImage(portrait, 0, 0, size.width, size.height);

  const shifts = fromPoints.map(([fromX, fromY], index) => {
    const [toX, toY] = toPoints[index];
    return [toX - fromX, toY - fromY];
  });
  const longest = Math.max(...shifts.map(([dx, dy]) => Math.hypot(dx, dy)));
  const wanted = Math.round((LONGEST_ARROW * face.width) / longest);
  const magnification = clamp(wanted, 1, MAX_ARROW_MAGNIFICATION);

  context.globalAlpha = 1;
  context.strokeStyle = "#1a4fa0";
  context.lineWidth = ARROW_WIDTH / zoom;
  context.lineCap = "round";
  fromPoints.forEach(([x, y], index) => {
    const [dx, dy] = shifts[index];
    traceArrow(context, x, y, magnification * dx, magnification * dy, MAX_BARB_LENGTH / zoom);
  });
  context.stroke();
  return magnification;
}

/** Return each pixel's RMS difference between two patches, faded to 0 outside the face's mask. */
function colourDifferences(first, second, faceMask) {
  const differences = [];
  for (let offset = 0; offset < faceMask.data.length; offset += CHANNELS) {
    let sumOfSquares = 0;
    for (let channel = 0; channel < 3; channel++) {
      sumOfSquares += (first.data[offset + channel] - second.data[offset + channel]) ** 2;
    }
    differences.push((faceMask.data[offset] / 255) * Math.sqrt(sumOfSquares / 3));
  }
  return differences;
}

/** Return the [red, green, blue] of the heat scale at a fraction from 0 to 1. */
function heatColour(fraction) {
  const position = fraction * (HEAT_COLOURS.length - 1);
  const index = Math.min(Math.floor(position), HEAT_COLOURS.length - 2);
  const low = HEAT_COLOURS[index];
  const high = HEAT_COLOURS[index + 1];
  return low.map((value, channel) => lerp(value, high[channel], position - index));
}

/** Draw an ImageData as large as it fits in the middle of a context's canvas. */
function drawEnlarged(context, pixels) {
  const source = document.createElement("canvas");
  resetCanvas(source, pixels).putImageData(pixels, 0, 0);
  const { canvas } = context;
  const scale = Math.min(canvas.width / pixels.width, canvas.height / pixels.height);
  const width = scale * pixels.width;
  const height = scale * pixels.height;
  context.imageSmoothingQuality = "high";
  const left = (canvas.width - width) / 2;
  const top = (canvas.height - height) / 2;
  context.drawImage(source, left, top, width, height);
}

/** Draw the heat map of two patches' difference. Return the top of its scale, in levels of 255. */
function drawColourMap(context, first, second, faceMask) {
  const differences = colourDifferences(first, second, faceMask);
  const largest = Math.max(MIN_HEAT_RANGE, ...differences);
  const range = HEAT_RANGE_STEP * Math.ceil(largest / HEAT_RANGE_STEP);
  const heat = new ImageData(faceMask.width, faceMask.height);
  differences.forEach((difference, pixel) => {
    const offset = CHANNELS * pixel;
    // Darken the map where the faces are dark, so that the eyes and mouth show through it.
    const meanGreen = (first.data[offset + 1] + second.data[offset + 1]) / 2;
    const shade = Math.min(1, BLACK_SHADE + meanGreen / LEVELS_PER_SHADE);
    const colour = heatColour(difference / range).map((value) => shade * value);
    heat.data.set([...colour, 255], offset);
  });
  drawEnlarged(context, heat);
  return range;
}
