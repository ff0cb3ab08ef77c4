// Files that are chosen or dropped go to the server, one at a time and in order.
import { $, $$, counted, say } from "./dom.js";
import { Refusal, ask, change, onState, paint, state } from "./server.js";
import { toast } from "./toast.js";

const TABLE = /\.(csv|tsv|xlsx)$/i;
// In a folder, these are not worth a copy. The server judges all others by their content.
const NO_PHOTO = /\/\.|\.(mp4|mov|m4v|avi|mkv|pdf|txt|csv|xlsx|docx|pts|tem|tps|xmp|aae|json)$/i;
const inOrder = new Intl.Collator("en", { numeric: true });
const gigabytes = (bytes) => `${bytes / 1e9} GB`;

let sending = Promise.resolve();
let waiting = 0;

/** Each item is a file, and its name with the folders that it was dropped in. */
function add(items) {
  const loose = ({ name }) => !name.includes("/");
  const table = items.find((item) => loose(item) && TABLE.test(item.name));
  const photos = items.filter((item) => (loose(item) ? !TABLE.test(item.name) : !NO_PHOTO.test(item.name)));
  if (table) addTable(table.file);
  if (table && !photos.length) return;
  const count = state.photos + waiting + photos.length;
  if (count > state.limits.photos) {
    throw new Refusal(`That makes ${counted(count, "photo")}, and the app takes ${state.limits.photos.toLocaleString("en")}. Add fewer.`);
  }
  waiting += photos.length;
  photos.sort((one, other) => inOrder.compare(one.name, other.name));
  sending = sending.then(() => sendAll(photos));
  paint();
}

async function sendAll(photos) {
  const refusals = [];
  let taken = false;
  for (const { file, name } of photos) {
    taken = (await send("/photos", file, name).catch(({ message }) => void refusals.push(message))) || taken;
    waiting -= 1;
  }
  paint();
  if (refusals.length) toast(refusals[0] + (refusals.length > 1 ? `\n${counted(refusals.length, "file")} could not be added.` : ""));
  else if (!taken) toast("There was no new photo in that.");
}

async function send(address, file, name) {
  if (file.size > state.limits.file) {
    throw new Refusal(`${name} is over the limit of ${gigabytes(state.limits.file)} for one file. Add its photos as a folder.`);
  }
  return ask("POST", `${address}?name=${encodeURIComponent(name.toWellFormed())}`, file);
}

async function addTable(file) {
  await send("/groups/table", file, file.name);
  await change("/choices", { view: "compare" });
  toast(`Now choose the column of ${file.name} to group by.`);
}

async function itemsIn(entry) {
  if (entry.isFile) return [{ file: await new Promise((...ends) => entry.file(...ends)), name: entry.fullPath.slice(1) }];
  const reader = entry.createReader();
  const entries = [];
  // A reader gives a folder's entries in batches, and then an empty one.
  for (let batch; (batch = await new Promise((...ends) => reader.readEntries(...ends))).length; ) entries.push(...batch);
  return (await Promise.all(entries.map(itemsIn))).flat();
}

async function dropped(item) {
  const entry = item.webkitGetAsEntry();
  const file = item.getAsFile();
  if (!entry?.isDirectory) return file ? [{ file, name: file.name }] : [];
  return itemsIn(entry).catch(() => {
    throw new Refusal(`The browser cannot read all of ${entry.name}. Try the button for a folder.`);
  });
}

for (const button of $$("[data-choose]")) button.addEventListener("click", () => $(`#choose-${button.dataset.choose}`).click());
for (const input of $$("[type=file]")) {
  input.addEventListener("change", async () => {
    const items = [...input.files].map((file) => ({ file, name: file.webkitRelativePath || file.name }));
    input.value = "";
    if (items.length) await (input.id === "choose-table" ? addTable(items[0].file) : add(items));
  });
}

// A picture of our own that is being dragged out would otherwise count as a file dragged in.
let ours = false;
const bringsFiles = (event) => !ours && event.dataTransfer.types.includes("Files");
addEventListener("dragstart", () => (ours = true));
addEventListener("dragend", () => (ours = false));
addEventListener("dragover", (event) => {
  if (!bringsFiles(event)) return;
  event.preventDefault();
  $("#dropping").hidden = false;
});
addEventListener("dragleave", ({ relatedTarget }) => {
  if (!relatedTarget) $("#dropping").hidden = true;
});
addEventListener("drop", async (event) => {
  if (!bringsFiles(event)) return;
  event.preventDefault();
  $("#dropping").hidden = true;
  add((await Promise.all([...event.dataTransfer.items].map(dropped))).flat());
});
// Only files that have not been sent yet would be lost with the page.
addEventListener("beforeunload", (event) => waiting && event.preventDefault());

onState(({ photos, searched, limits }) => {
  const total = photos + waiting;
  $("#finding").hidden = searched >= total;
  Object.assign($("#finding progress"), { max: total || 1, value: searched });
  say($("#finding p"), `Finding faces: ${searched} of ${counted(total, "photo")}`);
  const stated = `JPEG, PNG, HEIC and more.\nUp to ${counted(limits.photos, "photo")}, ${gigabytes(limits.file)} a file, and ${gigabytes(limits.zip)} inside a zip.`;
  say($("#limits"), waiting ? "Reading your files…" : stated);
});
