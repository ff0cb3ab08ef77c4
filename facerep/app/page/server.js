// The server holds all state. The page sends it changes, and draws what comes back.

const PAUSE_MS = 40; // between two states; a large album adds to it
// A browser drops its requests when the computer wakes or its network changes.
const [TRIES, RETRY_MS] = [3, 500];
const painters = [];
let queue = Promise.resolve();
let underWay = 0;
let needed = 0; // the first version that has all our changes

export let state;

/** Its message is for the user. */
export class Refusal extends Error {}

export const onState = (painter) => painters.push(painter);

/** A state from before the user's last change would flip a control back for a moment. */
export function paint() {
  if (state && !underWay && state.version >= needed) for (const painter of painters) painter(state);
}

export async function fetched(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Refusal("facerep does not answer. It may have been stopped.");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Refusal(error ?? "facerep could not do that; its terminal has the details.");
}

export async function ask(method, address, body) {
  const options = { method, body: body instanceof Blob ? body : JSON.stringify(body) };
  const { answer, version } = await (await fetched(address, options)).json();
  needed = Math.max(needed, version);
  return answer;
}

/** A quick change. These reach the server in the order in which they were made. */
export function change(address, body = {}, method = "POST") {
  underWay += 1;
  const done = queue.then(() => ask(method, address, body)).finally(() => {
    underWay -= 1;
    paint();
  });
  queue = done.catch(() => {});
  return done;
}

/** Draw each new state, until the server is gone. */
export async function follow() {
  for (let failures = 0; failures < TRIES; ) {
    const news = await fetched(`/state?since=${state?.version}`).then((answer) => answer.json()).catch(() => null);
    failures = news ? 0 : failures + 1;
    state = news ?? state;
    paint();
    await new Promise((resume) => setTimeout(resume, news ? PAUSE_MS + news.tiles.length / 2 : RETRY_MS));
  }
}
