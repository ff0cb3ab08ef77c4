// The frame of the page: which part shows, and what becomes of a refusal.
import { $, $$ } from "./dom.js";
import { Refusal, change, follow, onState } from "./server.js";
import { toast } from "./toast.js";
import "./adding.js";
import "./groups.js";
import "./look.js";
import "./saving.js";
import "./slide.js";
import "./stage.js";
import "./tiles.js";

// The cookie has the token now, so it need not stand in the address bar or in a screenshot.
history.replaceState(null, "", "/");

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  toast(event.reason.message);
});

$("#views").addEventListener("change", ({ target }) => change("/choices", { view: target.value }));
$("#demo").addEventListener("click", () => change("/demo"));
$("#clear").addEventListener("click", () => $("#confirm").showModal());
$("#clear-now").addEventListener("click", () => change("/photos", {}, "DELETE"));
for (const button of $$("[data-close]")) button.addEventListener("click", () => button.closest("dialog").close());

onState(({ photos, view }) => {
  $("#welcome").hidden = photos > 0;
  $("#studio").hidden = $("#views").hidden = !photos;
  $("#studio").dataset.showing = view;
  $(`#views [value="${view}"]`).checked = true;
  for (const part of $$("[data-view]")) part.hidden = !part.dataset.view.split(" ").includes(view);
});

follow().then(() => {
  for (const dialog of $$("dialog")) dialog.close();
  for (const part of $$("main, #views")) part.inert = true;
  $("#stopped").hidden = false;
});
