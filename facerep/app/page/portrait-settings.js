// The controls for a portrait's settings. Each control is named after the setting that it changes.
import { find, findAll, formatPercent, setText } from "./dom.js";
import { onState, sendChange } from "./server.js";

const HEAD_HINTS = {
  auto: "Sharp if the outline of the head can be found reliably, otherwise soft.",
  soft: "Blends every photo, and blurs the hair and clothes.",
  sharp: "A crisp outline. Hair detail and clothes each come from a single photo.",
};

const panel = find("#portrait-settings");
const textureSlider = find("[name=texture]", panel);

/** Show the texture slider's position as a percentage. */
function drawTextureValue() {
  setText(find("#texture"), formatPercent(textureSlider.value));
}

/** Send a control's new value to the server. An empty value stands for null. */
function sendSetting({ target: control }) {
  const value = control === textureSlider ? control.valueAsNumber : control.value || null;
  sendChange("/choices", { portraitSettings: { [control.name]: value } });
}

/** Make the controls show the server's settings. */
function drawSettings({ portraitSettings: settings, hasModel }) {
  for (const radio of findAll("[type=radio]", panel)) {
    radio.checked = radio.value === (settings[radio.name] ?? "");
  }

  const isBeingDragged = textureSlider.matches(":active");
  if (!isBeingDragged) textureSlider.value = settings.texture;
  drawTextureValue();

  const colourPicker = find("#colour");
  const isPresetBackground = Boolean(find("[name=background]:checked", panel));
  colourPicker.classList.toggle("chosen", !isPresetBackground);
  colourPicker.style.setProperty("--colour", settings.background);

  setText(find("#head-hint"), HEAD_HINTS[settings.head]);
  find("#model-hint").hidden = hasModel;
}

textureSlider.addEventListener("input", drawTextureValue);
panel.addEventListener("change", sendSetting);
onState(drawSettings);
