// The connection to the server, which holds all state.
// The page sends it changes, and long-polls it for each new state. Every other module registers
// a listener with `onState`, and draws its part of the page there.
// A poll can return a state from before the user's latest change. Drawing is therefore held back
// until every change has been answered, and a state has arrived that is as new as those answers.

/**
 * The state, as facerep/app/state.py writes it.
 * @typedef {object} State
 * @property {number} version Goes up with every change.
 * @property {"portrait"|"compare"|"transform"} view The view that is open.
 * @property {object} portraitSettings See PortraitSettings in facerep/app/settings.py.
 * @property {object} transformSettings See TransformSettings there.
 * @property {number} photos How many photos the server has.
 * @property {number} searched How many of them face detection has finished with.
 * @property {boolean} demo Whether the photos are the demo's.
 * @property {boolean} hasFolders Whether the photos are in more than one folder.
 * @property {Tile[]} tiles
 * @property {string[]} warnings About the paths that were given on the command line.
 * @property {string[]} groups The names of the groups.
 * @property {string[]} groupNotes Warnings from grouping by folder or by table.
 * @property {?{name: string, columns: string[]}} table The table to group by.
 * @property {?string} column The column of that table that the groups follow.
 * @property {boolean} working Whether a picture is being rendered.
 * @property {?{label: string, done: number, total: ?number}} progress Of that render.
 * @property {?Result} result
 * @property {Array<"picture"|"landmarks">} unsaved What would be lost if the app stopped now.
 * @property {boolean} hasModel Whether the segmentation model has been downloaded.
 * @property {{photos: number, file: number, zip: number}} limits A count, and two sizes in bytes.
 */

/**
 * An entry in the list of faces: a face, or a file that gave none.
 * @typedef {object} Tile
 * @property {number} photo The photo's id.
 * @property {number} [face] The face's id, which no photo shares.
 * @property {string} name
 * @property {string[]} notes Warnings about it.
 * @property {boolean} [used] False if the face is excluded.
 * @property {?string} [group]
 * @property {boolean} [adjusted] Whether the user has moved the face's landmarks.
 * @property {boolean} [broken] Whether the file cannot be read.
 */

/**
 * The latest render of the open view.
 * @typedef {object} Result
 * @property {boolean} current False if something has changed since it was rendered.
 * @property {?{summary: string, details: ?string}} problem Why it failed.
 * @property {Array<{address: string, label: string, faces: number}>} pictures
 * @property {Array<{groups: string[], tests: object}>} verdicts One for each pair of groups.
 * @property {string[]} remarks Sentences to show below the pictures.
 * @property {?string} command The command line that reproduces it.
 * @property {?string} whyNoCommand The reason, if no command can.
 * @property {string} folder The name of the folder in the zip of landmarks.
 */

const POLL_PAUSE_MS = 40; // between two requests for the state
const POLL_PAUSE_MS_PER_TILE = 0.5; // added to that pause, so a large album is drawn less often

// A browser drops its requests when the computer wakes or its network changes, so one failed poll
// does not mean that the server has stopped.
const MAX_POLL_FAILURES = 3;
const POLL_RETRY_MS = 500;

const stateListeners = [];
let changeQueue = Promise.resolve(); // resolves when the last queued change has been answered
let unansweredChanges = 0; // how many changes are queued or on their way
let minVersion = 0; // the version of the first state that includes all the answered changes

/** @type {State|undefined} The latest state. It is undefined until the first one arrives. */
export let state;

/** An error whose message is meant for the user. If nothing catches it, main.js shows it. */
export class UserError extends Error {}

/** Register a function that draws part of the page from a `State`. */
export function onState(listener) {
  stateListeners.push(listener);
}

/**
 * Draw the page from the latest state, unless that is older than the user's last change.
 * Such a state would flip a control back for a moment.
 */
export function repaint() {
  const isUpToDate = state && unansweredChanges === 0 && state.version >= minVersion;
  if (!isUpToDate) return;
  for (const listener of stateListeners) listener(state);
}

/** Like `fetch`, but throw a `UserError` unless the server answers with success. */
export async function fetchOrThrow(url, options) {
  let response;
  try {
    response = await fetch(url, options);
  } catch {
    throw new UserError("facerep is not responding. It may have been stopped.");
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new UserError(error ?? "Something went wrong. See the terminal for details.");
}

/**
 * Send a request at once, and return the server's answer. Use this for slow requests, which
 * should not hold up the queue of `sendChange`.
 * @param {string} method
 * @param {string} url
 * @param {Blob|object} [body] A file is sent as it is, and anything else as JSON.
 */
export async function request(method, url, body) {
  const content = body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetchOrThrow(url, { method, body: content });
  const { answer, version } = await response.json();
  minVersion = Math.max(minVersion, version); // Older states lack this request's effect.
  return answer;
}

/**
 * Send a quick change, and return a promise of the server's answer.
 * Changes are queued, so that they reach the server in the order in which they were made.
 */
export function sendChange(url, body = {}, method = "POST") {
  unansweredChanges += 1;
  const answer = changeQueue.then(async () => {
    try {
      return await request(method, url, body);
    } finally {
      unansweredChanges -= 1;
      repaint();
    }
  });
  changeQueue = answer.catch(() => {}); // A refused change must not block the later ones.
  return answer;
}

/** Draw each new state. The promise resolves when the server has stopped answering. */
export async function pollUntilStopped() {
  let failures = 0;
  while (failures < MAX_POLL_FAILURES) {
    const newState = await fetchNextState();
    let pauseMs = POLL_RETRY_MS;
    if (newState) {
      state = newState;
      failures = 0;
      pauseMs = POLL_PAUSE_MS + POLL_PAUSE_MS_PER_TILE * state.tiles.length;
    } else {
      failures += 1;
    }
    repaint();
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}

/** Wait for a state that is newer than ours, and return it. Return null if the request fails. */
async function fetchNextState() {
  try {
    const response = await fetchOrThrow(`/state?since=${state?.version}`);
    return await response.json();
  } catch {
    return null;
  }
}
