// The stage: the middle of the page, which shows the result's pictures, status and statistics.
// The old pictures stay until the new ones have loaded, so that the stage never flickers.
// In the server's state, `searched` of the `photos` have been through face detection, and `working`
// is true while a picture is being rendered.
import { find, formatCount, html, redraw, setText, showNotes } from "./dom.js";
import { createGroupBadge } from "./groups.js";
import { onState, repaint, sendChange } from "./server.js";

const MAX_VERDICT_CARDS = 10; // pairs of groups; the report has the rest

/** What each view says while it lacks the faces that it needs. */
const EMPTY_MESSAGES = {
  portrait: {
    title: "No faces selected",
    text: "Check a face in the list or add photos. If a face was missed, you can add it manually.",
  },
  compare: {
    title: "Put faces into two groups",
    text:
      "Select a group and click faces to add them, or group them by folder or with a table. " +
      "A portrait of each group will appear here.",
  },
  transform: {
    title: "Choose a face",
    text: "Click a face, then use the slider to move it towards a portrait.",
  },
};

// What is on the stage: the server's description of each picture, and its loaded <img>. The key is
// the JSON of those descriptions, by which a new result is recognised.
const NOTHING_LOADED = { key: "[]", pictures: [], images: [] };
let loaded = NOTHING_LOADED;
let isLoading = false;

/**
 * Start to load the result's pictures if they are new, and return whether they are on the stage.
 * A load is never interrupted by a newer one, so pictures appear while a slider is still moving.
 */
function ensureLoaded(pictures) {
  if (pictures.length === 0) loaded = NOTHING_LOADED;
  const key = JSON.stringify(pictures);
  if (key === loaded.key) return true;
  if (!isLoading) loadPictures(key, pictures);
  return false;
}

/** Load and decode pictures off screen, and then put them on the stage. */
async function loadPictures(key, pictures) {
  isLoading = true;
  const images = pictures.map(({ address }) => html("img", { src: address, class: "checkered" }));
  await Promise.allSettled(images.map((image) => image.decode()));
  for (const image of images) {
    image.style.setProperty("--aspect", image.naturalWidth / image.naturalHeight);
  }
  loaded = { key, pictures, images };
  isLoading = false;
  repaint();
}

/** Create the figure for a picture and its <img>. In the compare view, it has a caption. */
function createFigure({ label, faces }, image, { view, groups }) {
  image.alt = view === "transform" ? `${label}, transformed` : `Portrait of ${label}`;
  if (view !== "compare") return html("figure", {}, image);

  // The group may have been renamed or removed since the picture was made.
  const badge = groups.includes(label) ? createGroupBadge(groups, label) : null;
  const name = html("b", {}, label);
  const faceCount = html("span", { class: "hint" }, formatCount(faces, "face"));
  const caption = html("figcaption", {}, badge, name, " ", faceCount);
  return html("figure", {}, image, caption);
}

/** Show the loaded pictures. Rebuild them only if they, the view or the groups have changed. */
function drawPictures(state) {
  const { key, pictures, images } = loaded;
  const createFigures = () =>
    pictures.map((picture, index) => createFigure(picture, images[index], state));
  redraw(find("#pictures"), [key, state.view, state.groups], createFigures);
}

/** Create a card of test results for each pair of groups, up to `MAX_VERDICT_CARDS`. */
function createVerdictCards(pairs) {
  const cards = [];
  for (const { groups, tests } of pairs.slice(0, MAX_VERDICT_CARDS)) {
    const heading = pairs.length > 1 ? html("h3", {}, groups.join(" and ")) : null;
    const results = Object.entries(tests).map(([title, verdict]) => createVerdict(title, verdict));
    cards.push(html("section", {}, heading, results));
  }
  if (pairs.length > MAX_VERDICT_CARDS) {
    cards.push(html("p", { class: "hint" }, `See the report for all ${pairs.length} pairs.`));
  }
  return cards;
}

/**
 * Create the text for one significance test.
 * @param {string} title What was tested: "Shape" or "Colour".
 * @param {{pValue: string, effectSize: string, conclusion: string}} verdict
 */
function createVerdict(title, { pValue, effectSize, conclusion }) {
  const heading = html("h4", {}, title, " ", html("span", {}, pValue));
  const effectSizeLine = html("p", { class: "hint" }, effectSize);
  const conclusionLine = html("p", {}, conclusion);
  return html("div", {}, heading, effectSizeLine, conclusionLine);
}

/** Return the title and text to show while the stage has no picture. */
function placeholderMessage({ view, result }, isBusy) {
  if (isBusy) return { title: "Making your picture", text: "It will appear here shortly." };
  if (result?.problem) {
    return { title: "The picture could not be made", text: result.problem.summary };
  }
  return EMPTY_MESSAGES[view];
}

/** Draw the box that stands in for a missing picture. After a failure, it offers a retry. */
function drawPlaceholder(state, isBusy) {
  const placeholder = find("#placeholder");
  const problem = state.result?.problem;
  const hasFailed = Boolean(problem) && !isBusy;
  placeholder.hidden = loaded.images.length > 0;
  placeholder.classList.toggle("failed", hasFailed);

  const { title, text } = placeholderMessage(state, isBusy);
  setText(find("h2", placeholder), title);
  setText(find("p", placeholder), text);
  find("#retry").hidden = !hasFailed;
  find("details", placeholder).hidden = !(hasFailed && problem.details);
  setText(find("pre", placeholder), problem?.details ?? "");
}

/** Draw the progress bar, which is indeterminate while the amount of work is unknown. */
function drawProgress(progress) {
  const bar = find("#working progress");
  if (progress?.total) {
    bar.value = progress.done / progress.total;
  } else {
    bar.removeAttribute("value");
  }
}

/** Return the line below the picture: what is being done, or else what the picture shows. */
function statusText({ view, result, progress, photos, searched }, isBusy) {
  if (searched < photos) return "Finding faces…";
  if (isBusy) return `${progress?.label ?? "Working"}…`;
  const picture = result?.pictures[0];
  if (!picture || view === "compare") return "";
  if (view === "transform") return picture.label;
  return `Portrait of ${formatCount(picture.faces, "face")}`;
}

/** Draw the whole stage. It is busy until the newest result has been rendered and loaded. */
function drawStage(state) {
  const { result } = state;
  const isLoaded = ensureLoaded(result?.pictures ?? []);
  const isBusy = state.working || state.searched < state.photos || !isLoaded;
  find("#stage").ariaBusy = isBusy;
  find("#preview").ariaBusy = isBusy; // the small copy of the result in the landmark editor

  drawPictures(state);
  drawPlaceholder(state, isBusy);
  drawProgress(state.progress);
  setText(find("#status"), statusText(state, isBusy));
  redraw(find("#verdicts"), result?.verdicts ?? [], createVerdictCards);
  showNotes(find("#remarks"), result?.remarks ?? []);
}

// Any change of the portrait settings, even an empty one, makes the server render again.
find("#retry").addEventListener("click", () => sendChange("/choices", { portraitSettings: {} }));
onState(drawStage);
