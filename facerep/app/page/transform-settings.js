// The controls for a transform's settings. Each control is named after the setting that it changes.
// A transform changes a face by some amount of the difference between two endpoints, "start" and
// "to". An endpoint is "everyone", "group:<name>", "mirror", or empty for the face itself.
import { find, formatPercent, html, redraw, setText } from "./dom.js";
import { onState, sendChange } from "./server.js";

const panel = find("#transform-settings");
const amountSlider = find("#amount input");

/** Return the control for a setting. */
function controlFor(name) {
  return find(`[name=${name}]`, panel);
}

/** Send one setting's new value to the server. */
function sendSetting(name, value) {
  sendChange("/choices", { transformSettings: { [name]: value } });
}

/** Show the amount slider's position as a percentage, to screen readers too. */
function drawAmountValue() {
  const percentage = formatPercent(amountSlider.value);
  setText(find("#amount .value"), percentage);
  amountSlider.ariaValueText = percentage;
}

/**
 * Fill a menu, and select one of its options.
 * @param {HTMLSelectElement} menu
 * @param {Array<{value: string, text: string}>} options
 * @param {?string} selectedValue Null selects the option whose value is empty.
 */
function drawMenu(menu, options, selectedValue) {
  const createOption = ({ value, text }) => html("option", { value }, text);
  redraw(menu, options, () => options.map(createOption));
  menu.value = selectedValue ?? "";
}

/** Return menu options for the portrait of everyone, and of each group that has a face in use. */
function portraitOptions(groups, tiles) {
  const options = [{ value: "everyone", text: "Portrait of everyone" }];
  for (const group of groups) {
    const hasFaces = tiles.some((tile) => tile.used && tile.group === group);
    if (hasFaces) options.push({ value: `group:${group}`, text: `Portrait of ${group}` });
  }
  return options;
}

/** Make the controls show the server's settings. */
function drawSettings({ transformSettings: settings, groups, tiles }) {
  const portraits = portraitOptions(groups, tiles);
  const startOptions = [{ value: "", text: "The photo itself" }, ...portraits];
  const toOptions = [...portraits, { value: "mirror", text: "Its mirror image" }];
  drawMenu(controlFor("start"), startOptions, settings.start);
  drawMenu(controlFor("to"), toOptions, settings.to);
  controlFor("start").disabled = settings.to === "mirror";
  controlFor("shape").checked = settings.shape;
  controlFor("colour").checked = settings.colour;

  const isBeingDragged = amountSlider.matches(":active");
  if (!isBeingDragged) amountSlider.value = settings.amount;
  drawAmountValue();
}

amountSlider.addEventListener("input", () => {
  drawAmountValue();
  sendSetting("amount", amountSlider.valueAsNumber);
});
panel.addEventListener("change", ({ target: control }) => {
  const value = control.type === "checkbox" ? control.checked : control.value || null;
  sendSetting(control.name, value);
});
onState(drawSettings);
