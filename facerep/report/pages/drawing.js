// Canvas and pixel helpers for the comparison of two groups.
// A size is { width, height }, and a point is [x, y] in pixels.

const CHANNELS = 4; // red, green, blue and alpha, as in ImageData

function lerp(from, to, fraction) {
  return from + (to - from) * fraction;
}

function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

/** Resize a canvas, which also clears it, and return its drawing context. */
function resetCanvas(canvas, size) {
  canvas.width = size.width;
  canvas.height = size.height;
  return canvas.getContext("2d");
}

/** Return the ImageData of an image element, scaled to a size. */
function readPixels(image, size) {
  const context = resetCanvas(document.createElement("canvas"), size);
  context.drawImage(image, 0, 0, size.width, size.height);
  return context.getImageData(0, 0, size.width, size.height);
}

/** Decode the picture at a URL, and return its ImageData. */
async function loadPixels(url) {
  const image = new Image();
  image.src = url;
  await image.decode();
  return readPixels(image, { width: image.naturalWidth, height: image.naturalHeight });
}

/** Return one channel of an ImageData at (x, y), by bilinear interpolation. */
function sampleBilinear(image, x, y, channel) {
  // Staying just short of the last pixel keeps the next column and row inside the image.
  x = clamp(x, 0, image.width - 1.001);
  y = clamp(y, 0, image.height - 1.001);
  const upperLeft = CHANNELS * (Math.floor(y) * image.width + Math.floor(x)) + channel;
  const lowerLeft = upperLeft + CHANNELS * image.width;
  const upper = lerp(image.data[upperLeft], image.data[upperLeft + CHANNELS], x % 1);
  const lower = lerp(image.data[lowerLeft], image.data[lowerLeft + CHANNELS], x % 1);
  return lerp(upper, lower, y % 1);
}

/** Return the smallest upright box around some points. */
function boundingBox(points) {
  const xs = points.map(([x]) => x);
  const ys = points.map(([, y]) => y);
  const left = Math.min(...xs);
  const top = Math.min(...ys);
  return { left, top, width: Math.max(...xs) - left, height: Math.max(...ys) - top };
}
