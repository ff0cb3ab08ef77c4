// The result, large and in the middle. The last one stays until the next has loaded.
import { $, counted, html, redraw, say, showNotes } from "./dom.js";
import { badge } from "./groups.js";
import { change, onState, paint } from "./server.js";

const MOST_VERDICTS = 10;
const MISSING = {
  portrait: ["No face to show yet", "Tick a face, add photos, or mark a face that was not found."],
  compare: ["Put faces into two groups", "Choose a group and click its faces, or sort them by folder or by a table. Their portraits appear here."],
  transform: ["Choose a face", "Click a face, and slide it towards a portrait."],
};

let shown = { key: "[]", images: [] };
let loading = false;

/** One load at a time, so that pictures appear while a slider is still moving. */
async function load(key, pictures) {
  loading = true;
  const images = pictures.map(({ address }) => html("img", { src: address, class: "checkered" }));
  await Promise.allSettled(images.map((image) => image.decode()));
  for (const image of images) image.style.setProperty("--aspect", image.naturalWidth / image.naturalHeight);
  shown = { key, pictures, images };
  loading = false;
  paint();
}

function figure({ label, faces }, index, { view, groups }) {
  const image = shown.images[index];
  image.alt = view === "transform" ? `${label}, transformed` : `The portrait of ${label}`;
  return html("figure", {}, image, view === "compare" && html("figcaption", {},
    groups.includes(label) && badge(groups, label), html("b", {}, label), " ", html("span", { class: "hint" }, counted(faces, "face"))));
}

const test = ([kind, { figure, sizes, sentence }]) =>
  html("div", {}, html("h4", {}, kind, " ", html("span", {}, figure)), html("p", { class: "hint" }, sizes), html("p", {}, sentence));

function verdicts(all) {
  const cards = all.slice(0, MOST_VERDICTS).map(({ groups, tests }) =>
    html("section", {}, all.length > 1 && html("h3", {}, groups.join(" and ")), Object.entries(tests).map(test)));
  return [...cards, all.length > cards.length && html("p", { class: "hint" }, `The report has all ${all.length} pairs.`)];
}

function vacancy({ view, result }, busy) {
  if (busy) return ["Making your picture", "It appears here in a moment."];
  return result?.problem ? ["That did not work", result.problem.summary] : MISSING[view];
}

function status({ view, result, progress, photos, searched }, busy) {
  if (searched < photos) return "Finding faces…";
  if (busy) return `${progress?.label ?? "Working"}…`;
  const [picture] = result?.pictures ?? [];
  if (!picture || view === "compare") return "";
  return view === "portrait" ? `The portrait of ${counted(picture.faces, "face")}` : picture.label;
}

$("#retry").addEventListener("click", () => change("/choices", { look: {} }));

onState((state) => {
  const { view, result, progress, groups } = state;
  const pictures = result?.pictures ?? [];
  const key = JSON.stringify(pictures);
  if (!pictures.length) shown = { key, images: [] };
  if (key !== shown.key && !loading) load(key, pictures);
  const busy = state.working || state.searched < state.photos || key !== shown.key;
  const failed = Boolean(result?.problem) && !busy;

  redraw($("#pictures"), [shown.key, view, groups], () => shown.images.map((_, index) => figure(shown.pictures[index], index, state)));
  $("#stage").ariaBusy = $("#preview").ariaBusy = busy;
  $("#vacant").hidden = shown.images.length > 0;
  $("#vacant").classList.toggle("failed", failed);
  $("#retry").hidden = !failed;
  $("#vacant details").hidden = !(failed && result.problem.details);
  say($("#vacant pre"), result?.problem?.details ?? "");
  vacancy(state, busy).forEach((text, index) => say($("#vacant").children[index], text));
  if (progress?.total) $("#working progress").value = progress.done / progress.total;
  else $("#working progress").removeAttribute("value");
  say($("#status"), status(state, busy));
  redraw($("#verdicts"), result?.findings ?? [], verdicts);
  showNotes($("#remarks"), result?.remarks ?? []);
});
