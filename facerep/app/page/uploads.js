// Upload the files that the user chooses or drops, one at a time and in order of their names.
import { find, findAll, formatCount, setText } from "./dom.js";
import { UserError, onState, repaint, request, sendChange, state } from "./server.js";
import { showToast } from "./toast.js";

/**
 * A file, with its path if it is in a folder that was added, such as "class/a/1.jpg".
 * @typedef {{file: File, name: string}} NamedFile
 */

const TABLE_EXTENSION = /\.(csv|tsv|xlsx)$/i;

// In a folder, these are not worth uploading. The server judges all other files by their content.
const HIDDEN_PATH = /\/\./; // has a file or subfolder whose name starts with a dot
const NON_PHOTO_EXTENSION =
  /\.(mp4|mov|m4v|avi|mkv|pdf|txt|csv|xlsx|docx|pts|tem|tps|xmp|aae|json)$/i;

const BYTES_PER_GIGABYTE = 1e9;
const naturalOrder = new Intl.Collator("en", { numeric: true }); // sorts 2.jpg before 10.jpg

let uploadQueue = Promise.resolve();
let queuedCount = 0; // files that have not been uploaded yet
let isDraggingFromPage = false;

/** Return a size such as "4 GB". */
function formatGigabytes(bytes) {
  return `${bytes / BYTES_PER_GIGABYTE} GB`;
}

/** Return whether a `NamedFile` is a table to group by. One inside a folder does not count. */
function isTable({ name }) {
  return !name.includes("/") && TABLE_EXTENSION.test(name);
}

/** Return whether a `NamedFile` should be uploaded as a possible photo or zip. */
function mayBePhoto({ name }) {
  const isInFolder = name.includes("/");
  if (!isInFolder) return !TABLE_EXTENSION.test(name);
  return !HIDDEN_PATH.test(name) && !NON_PHOTO_EXTENSION.test(name);
}

/**
 * Upload the first table among the files, if there is one, and queue the photos for upload.
 * @param {NamedFile[]} files
 */
function addFiles(files) {
  const table = files.find(isTable);
  const photos = files.filter(mayBePhoto);
  if (table) {
    addTable(table.file);
    if (photos.length === 0) return;
  }
  checkPhotoCount(state.photos + queuedCount + photos.length);

  queuedCount += photos.length;
  photos.sort((first, second) => naturalOrder.compare(first.name, second.name));
  uploadQueue = uploadQueue.then(() => uploadPhotos(photos));
  repaint();
}

/** Throw if the server would not take this many photos. */
function checkPhotoCount(count) {
  if (count <= state.limits.photos) return;
  const limit = state.limits.photos.toLocaleString("en");
  throw new UserError(
    `There would be ${formatCount(count, "photo")}, but the limit is ${limit}. Add fewer photos.`,
  );
}

/**
 * Upload photos one by one. Afterwards, say so if any was refused, or if none was new.
 * @param {NamedFile[]} photos
 */
async function uploadPhotos(photos) {
  const errors = [];
  let addedAny = false;
  for (const { file, name } of photos) {
    try {
      const isNew = await uploadFile("/photos", file, name);
      if (isNew) addedAny = true;
    } catch (error) {
      errors.push(error.message);
    }
    queuedCount -= 1;
  }
  repaint();

  if (errors.length > 1) {
    showToast(`${errors[0]}\n${formatCount(errors.length, "file")} could not be added.`);
  } else if (errors.length === 1) {
    showToast(errors[0]);
  } else if (!addedAny) {
    showToast("No new photos were found.");
  }
}

/** Send one file to `url` under the given name, and return whether the server kept it. */
async function uploadFile(url, file, name) {
  if (file.size > state.limits.file) {
    const limit = formatGigabytes(state.limits.file);
    throw new UserError(
      `${name} is over the limit of ${limit} for one file. Add its photos as a folder instead.`,
    );
  }
  const encodedName = encodeURIComponent(name.toWellFormed());
  return request("POST", `${url}?name=${encodedName}`, file);
}

/** Upload a table, and open the view in which its columns are offered. */
async function addTable(file) {
  await uploadFile("/groups/table", file, file.name);
  await sendChange("/choices", { view: "compare" });
  showToast(`Now choose the column of ${file.name} to group by.`);
}

/** Add the files that the user has chosen in a file input. */
async function addChosenFiles({ target: input }) {
  const files = [...input.files].map((file) => ({
    file,
    name: file.webkitRelativePath || file.name,
  }));
  input.value = ""; // Otherwise choosing the same file again would fire no event.
  if (files.length === 0) return;
  if (input.id === "choose-table") {
    await addTable(files[0].file);
  } else {
    addFiles(files);
  }
}

/** Add the files and folders of a drop event. */
async function addDroppedFiles(event) {
  if (!isFileDrag(event)) return;
  event.preventDefault();
  find("#drop-overlay").hidden = true;
  const items = [...event.dataTransfer.items];
  const filesByItem = await Promise.all(items.map(filesInDroppedItem));
  addFiles(filesByItem.flat());
}

/**
 * Return the file that was dropped, or all the files in the folder that was dropped.
 * @param {DataTransferItem} item
 * @returns {Promise<NamedFile[]>}
 */
async function filesInDroppedItem(item) {
  const entry = item.webkitGetAsEntry();
  if (!entry?.isDirectory) {
    const file = item.getAsFile();
    return file ? [{ file, name: file.name }] : [];
  }
  try {
    return await filesInEntry(entry);
  } catch {
    throw new UserError(
      `The browser could not read all of ${entry.name}. Add it with the folder button instead.`,
    );
  }
}

/**
 * Return the files at or below an entry of a dropped folder.
 * @param {FileSystemEntry} entry
 * @returns {Promise<NamedFile[]>}
 */
async function filesInEntry(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    const name = entry.fullPath.slice("/".length);
    return [{ file, name }];
  }
  const children = await listFolder(entry);
  const filesByChild = await Promise.all(children.map(filesInEntry));
  return filesByChild.flat();
}

/** Return a folder's entries. The browser gives them in batches, and ends with an empty batch. */
async function listFolder(folder) {
  const reader = folder.createReader();
  const entries = [];
  while (true) {
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return entries;
    entries.push(...batch);
  }
}

/** Return whether a drag brings files from outside. The page's own pictures count as files too. */
function isFileDrag(event) {
  return !isDraggingFromPage && event.dataTransfer.types.includes("Files");
}

/** Show how many photos have been searched for faces, out of all that are uploaded or queued. */
function drawDetectionProgress({ photos, searched }) {
  const total = photos + queuedCount;
  find("#detection").hidden = searched >= total;
  const bar = find("#detection progress");
  bar.max = total || 1;
  bar.value = searched;
  setText(find("#detection p"), `Finding faces: ${searched} of ${formatCount(total, "photo")}`);
}

/** State the limits on the welcome screen, or say there that the upload has begun. */
function drawLimits({ limits }) {
  const photoLimit = formatCount(limits.photos, "photo");
  const fileLimit = formatGigabytes(limits.file);
  const zipLimit = formatGigabytes(limits.zip);
  const text =
    "JPEG, PNG, HEIC and more.\n" +
    `Up to ${photoLimit}, ${fileLimit} per file, and ${zipLimit} per zip when extracted.`;
  setText(find("#limits"), queuedCount > 0 ? "Reading your files…" : text);
}

for (const button of findAll("[data-choose]")) {
  const input = find(`#choose-${button.dataset.choose}`);
  button.addEventListener("click", () => input.click());
}
for (const input of findAll("[type=file]")) input.addEventListener("change", addChosenFiles);

addEventListener("dragstart", () => {
  isDraggingFromPage = true;
});
addEventListener("dragend", () => {
  isDraggingFromPage = false;
});
addEventListener("dragover", (event) => {
  if (!isFileDrag(event)) return;
  event.preventDefault();
  find("#drop-overlay").hidden = false;
});
addEventListener("dragleave", ({ relatedTarget }) => {
  const hasLeftWindow = !relatedTarget;
  if (hasLeftWindow) find("#drop-overlay").hidden = true;
});
addEventListener("drop", addDroppedFiles);

// Ask before the page is closed only if files are still queued, since nothing else would be lost.
addEventListener("beforeunload", (event) => {
  if (queuedCount > 0) event.preventDefault();
});

onState(drawDetectionProgress);
onState(drawLimits);
