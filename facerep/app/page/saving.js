// What goes out: the picture, the report, the points and the command.
import { $, $$, html, say } from "./dom.js";
import { fetched, onState, state } from "./server.js";
import { toast } from "./toast.js";

const KEPT_MS = 60_000; // time enough for the browser to write a download
const LOSSES = { picture: "the picture", points: "your points" };
const nameOf = (what) =>
  ({ picture: `${state.view}.png`, report: "report.html", landmarks: `${state.result?.folder ?? "landmarks"}.zip` })[what];

async function save(button) {
  if (button.ariaBusy === "true" || button.ariaDisabled === "true") return;
  const download = nameOf(button.dataset.save);
  button.ariaBusy = true;
  try {
    const href = URL.createObjectURL(await (await fetched(`/downloads/${button.dataset.save}`)).blob());
    html("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
  } finally {
    button.ariaBusy = false;
  }
}

for (const button of $$("[data-save]")) button.addEventListener("click", () => save(button));
$("#show-command").addEventListener("click", ({ currentTarget }) => {
  if (currentTarget.ariaDisabled === "true") return;
  if (state.result.command) $("#command").showModal();
  else toast(state.result.obstacle);
});
$("#copy").addEventListener("click", async () => {
  await navigator.clipboard.writeText($("#command pre").textContent);
  toast("Copied.");
});

onState(({ result, tiles, unsaved }) => {
  const ready = Boolean(result?.current && !result.problem);
  // Not `disabled`, which would take the keyboard's focus away at each new picture.
  for (const button of $$("#save button")) {
    button.ariaDisabled = button.dataset.save === "landmarks" ? !tiles.some((tile) => tile.face) : !ready;
  }
  say($("#command pre"), result?.command ?? "");
  $("#unsaved").hidden = !unsaved.length;
  const lost = unsaved.map((what) => LOSSES[what]).join(" and ");
  say($("#unsaved"), `Not saved yet: ${lost}. Uploads and mends are removed when the app stops.`);
});
