// The choices that shape a portrait. Each control is named as its option.
import { $, $$, percent, say } from "./dom.js";
import { change, onState } from "./server.js";

const HEADS = {
  auto: "Sharp where the outline can be trusted, and soft otherwise.",
  soft: "Everything is from everyone. Hair and clothes go out of focus.",
  sharp: "A clear outline. Strands and clothes come from one photo each.",
};
const texture = $("#look [name=texture]");
const showTexture = () => say($("#texture"), percent(texture.value));

texture.addEventListener("input", showTexture);
$("#look").addEventListener("change", ({ target }) => {
  const value = target === texture ? target.valueAsNumber : target.value || null;
  change("/choices", { look: { [target.name]: value } });
});

onState(({ look, hasModel }) => {
  for (const radio of $$("#look [type=radio]")) radio.checked = radio.value === (look[radio.name] ?? "");
  if (!texture.matches(":active")) texture.value = look.texture;
  showTexture();
  $("#colour").classList.toggle("chosen", !$("#look [name=background]:checked"));
  $("#colour").style.setProperty("--colour", look.background);
  say($("#head-hint"), HEADS[look.head]);
  $("#model-hint").hidden = hasModel;
});
