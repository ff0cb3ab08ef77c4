// The section of the report that compares two groups, which the reader picks from two lists.
// Its data come from report/portrait.py, and refer to each group by its index in those lists.
// A patch is a group's small mean face, warped to the shape that all groups share.

const CANVAS_SIDE = 600; // pixels, on the longer side

const byId = (id) => document.getElementById(id);
const comparison = JSON.parse(byId("comparison").textContent);
const portraits = [...document.querySelectorAll(".portrait")];

/** Return the size of the canvases, which have the portraits' proportions. */
function canvasSize() {
  const { naturalWidth, naturalHeight } = portraits[0];
  const scale = CANVAS_SIDE / Math.max(naturalWidth, naturalHeight);
  return {
    width: Math.max(2, Math.round(naturalWidth * scale)),
    height: Math.max(2, Math.round(naturalHeight * scale)),
  };
}

/** Return a group's landmarks in canvas pixels. They are stored as fractions of the picture. */
function landmarksOf(group, size) {
  return comparison.landmarks[group].map(([x, y]) => [x * size.width, y * size.height]);
}

/** Show two groups, given by index: one wiped over the other, their morph, and the shape map. */
function showPortraits(first, second, size) {
  byId("over").src = portraits[first].src;
  byId("under").src = portraits[second].src;

  const fromPoints = landmarksOf(first, size);
  const toPoints = landmarksOf(second, size);
  const field = shiftField(fromPoints, toPoints, size);
  const firstPixels = readPixels(portraits[first], size);
  const secondPixels = readPixels(portraits[second], size);
  const slider = byId("amount");
  function updateMorph() {
    drawMorph(byId("morph"), firstPixels, secondPixels, field, slider.value / 100);
  }
  slider.oninput = updateMorph;
  updateMorph();

  const shapeMap = byId("shape-map");
  const magnification = drawShapeMap(shapeMap, size, portraits[first], fromPoints, toPoints);
  byId("enlarged").textContent = magnification;
}

/** Show the colour map. It stays empty for a group that was not compared, which has no patch. */
function showColourMap(firstPatch, secondPatch, faceMask, size) {
  const context = resetCanvas(byId("colour-map"), size);
  if (firstPatch && secondPatch) {
    byId("levels").textContent = drawColourMap(context, firstPatch, secondPatch, faceMask);
  } else {
    byId("levels").textContent = "?";
  }
}

/** Show the permutation test of two groups. `kind` is "shape" or "colour". */
function showTest(kind, first, second) {
  const [headline, details] = byId(kind).querySelectorAll("p");
  // A pair's tests are stored under its two indices, the lower first, as in "0 2".
  const key = `${Math.min(first, second)} ${Math.max(first, second)}`;
  const tests = comparison.tests[key];
  if (!tests) {
    headline.textContent = "No test";
    details.textContent =
      first === second ? "Choose two different groups." : "Only the largest groups are compared.";
    return;
  }
  const [pValueText, effectSizeText, conclusionText] = tests[kind];
  const conclusion = document.createElement("b");
  conclusion.textContent = conclusionText;
  headline.textContent = pValueText;
  details.replaceChildren(conclusion, ` ${effectSizeText}`);
}

/** Decode the patches, show the first two groups, and follow the reader's choices. */
async function startComparison() {
  const size = canvasSize();
  const faceMask = await loadPixels(comparison.face);
  const patches = {};
  for (const [group, url] of Object.entries(comparison.patches)) {
    patches[group] = await loadPixels(url);
  }

  function showChosenGroups() {
    const first = byId("first").selectedIndex;
    const second = byId("second").selectedIndex;
    showPortraits(first, second, size);
    showColourMap(patches[first], patches[second], faceMask, size);
    showTest("shape", first, second);
    showTest("colour", first, second);
  }
  byId("first").addEventListener("change", showChosenGroups);
  byId("second").addEventListener("change", showChosenGroups);
  showChosenGroups();
}

addEventListener("load", startComparison);
