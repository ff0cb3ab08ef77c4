// A toast: a short message at the bottom of the window, which goes away by itself.
import { find } from "./dom.js";

const MIN_DURATION_MS = 4000;
const READING_MS_PER_CHARACTER = 60; // added to that, so that a long message stays longer

let hideTimer;

/** Show a message, in place of any earlier one. */
export function showToast(message) {
  const toast = find("#toast");
  // Opening the popover afresh puts it above any dialog that has been opened meanwhile.
  toast.togglePopover(false);
  toast.showPopover();
  toast.textContent = message;

  clearTimeout(hideTimer);
  const durationMs = MIN_DURATION_MS + READING_MS_PER_CHARACTER * message.length;
  hideTimer = setTimeout(() => toast.hidePopover(), durationMs);
}
