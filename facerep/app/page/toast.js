// A message at the foot of the window, above any dialog.
import { $ } from "./dom.js";

const LEAST_MS = 4000;
const MS_PER_LETTER = 60;
let timer;

export function toast(message) {
  const box = $("#toast");
  box.togglePopover(false);
  box.showPopover();
  box.textContent = message;
  clearTimeout(timer);
  timer = setTimeout(() => box.hidePopover(), LEAST_MS + MS_PER_LETTER * message.length);
}
