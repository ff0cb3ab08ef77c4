// The page's entry point. It loads the other modules, switches between the welcome screen and
// the three views (portrait, compare and transform), and shows errors that nothing else caught.
import { find, findAll } from "./dom.js";
import { UserError, onState, pollUntilStopped, sendChange } from "./server.js";
import { showToast } from "./toast.js";
import "./uploads.js";
import "./groups.js";
import "./portrait-settings.js";
import "./downloads.js";
import "./transform-settings.js";
import "./stage.js";
import "./tile-list.js";

/** Show the welcome screen while there are no photos, and otherwise the parts of the open view. */
function drawLayout({ photos, view }) {
  const hasPhotos = photos > 0;
  find("#welcome").hidden = hasPhotos;
  find("#studio").hidden = !hasPhotos;
  find("#views").hidden = !hasPhotos;
  find("#studio").dataset.showing = view;
  find(`#views [value="${view}"]`).checked = true;
  for (const element of findAll("[data-view]")) {
    const itsViews = element.dataset.view.split(" ");
    element.hidden = !itsViews.includes(view);
  }
}

/** Show an uncaught `UserError` as a toast. Any other error is a bug, and goes to the console. */
function showUncaughtError(event) {
  if (!(event.reason instanceof UserError)) return;
  event.preventDefault();
  showToast(event.reason.message);
}

/** Disable the page, and say that the server has stopped. */
function showStopped() {
  for (const dialog of findAll("dialog")) dialog.close();
  for (const element of findAll("main, #views")) element.inert = true;
  find("#stopped").hidden = false;
}

// The cookie holds the token now, so it need not stay in the address bar, or get into screenshots.
history.replaceState(null, "", "/");

addEventListener("unhandledrejection", showUncaughtError);
find("#views").addEventListener("change", ({ target }) => {
  sendChange("/choices", { view: target.value });
});
find("#demo").addEventListener("click", () => sendChange("/demo"));
find("#clear").addEventListener("click", () => find("#confirm").showModal());
find("#clear-now").addEventListener("click", () => sendChange("/photos", {}, "DELETE"));
for (const button of findAll("[data-close]")) {
  button.addEventListener("click", () => button.closest("dialog").close());
}

onState(drawLayout);
pollUntilStopped().then(showStopped);
