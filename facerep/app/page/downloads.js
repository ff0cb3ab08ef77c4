// The buttons that save the picture, the report and the landmarks, and the dialog that shows the
// equivalent command. A button's `data-save` attribute says which kind of file it downloads.
import { find, findAll, html, setText } from "./dom.js";
import { fetchOrThrow, onState, state } from "./server.js";
import { showToast } from "./toast.js";

const BLOB_LIFETIME_MS = 60_000; // long enough for the browser to write a download to disk
const UNSAVED_LABELS = { picture: "the picture", landmarks: "your landmark edits" };

/**
 * Return the name under which a download is saved.
 * @param {"picture"|"report"|"landmarks"} kind
 */
function downloadName(kind) {
  if (kind === "picture") return `${state.view}.png`;
  if (kind === "report") return "report.html";
  const folderInZip = state.result?.folder ?? "landmarks";
  return `${folderInZip}.zip`;
}

/** Fetch the file that a button stands for, and have the browser save it. */
async function download(button) {
  if (button.ariaBusy === "true" || button.ariaDisabled === "true") return;
  const kind = button.dataset.save;
  const fileName = downloadName(kind);
  button.ariaBusy = true;
  try {
    const response = await fetchOrThrow(`/downloads/${kind}`);
    const blobUrl = URL.createObjectURL(await response.blob());
    html("a", { href: blobUrl, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(blobUrl), BLOB_LIFETIME_MS);
  } finally {
    button.ariaBusy = false;
  }
}

/** Open the dialog with the command, or say why no command can make this picture. */
function showCommand({ currentTarget: button }) {
  if (button.ariaDisabled === "true") return;
  if (state.result.command) {
    find("#command").showModal();
  } else {
    showToast(state.result.whyNoCommand);
  }
}

/** Copy the command to the clipboard. */
async function copyCommand() {
  await navigator.clipboard.writeText(find("#command pre").textContent);
  showToast("Copied.");
}

/** Enable the buttons that have something to save, and warn of work that is not saved yet. */
function drawSavePanel({ result, tiles, unsaved }) {
  const hasPicture = Boolean(result?.current && !result.problem);
  const hasFaces = tiles.some((tile) => tile.face);
  for (const button of findAll("#save button")) {
    const isAvailable = button.dataset.save === "landmarks" ? hasFaces : hasPicture;
    // Setting `disabled` would take the keyboard focus away each time a new picture is made.
    button.ariaDisabled = !isAvailable;
  }
  setText(find("#command pre"), result?.command ?? "");

  const warning = find("#unsaved");
  const unsavedWork = unsaved.map((kind) => UNSAVED_LABELS[kind]).join(" and ");
  warning.hidden = unsaved.length === 0;
  setText(warning, `Not saved yet: ${unsavedWork}. Uploads and edits are lost when the app stops.`);
}

for (const button of findAll("[data-save]")) {
  button.addEventListener("click", () => download(button));
}
find("#show-command").addEventListener("click", showCommand);
find("#copy").addEventListener("click", copyCommand);
onState(drawSavePanel);
