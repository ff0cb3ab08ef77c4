// The choices of a transform: its two ends, what changes, and how far.
import { $, html, percent, redraw, say } from "./dom.js";
import { change, onState } from "./server.js";

const amount = $("#amount input");
const control = (name) => $(`#slide [name=${name}]`);
const choose = (slide) => change("/choices", { slide });

function showAmount() {
  say($("#amount .value"), percent(amount.value));
  amount.ariaValueText = percent(amount.value);
}

function offer(name, choices, chosen) {
  redraw(control(name), choices, () => choices.map(([value, text]) => html("option", { value }, text)));
  control(name).value = chosen ?? "";
}

amount.addEventListener("input", () => {
  showAmount();
  choose({ amount: amount.valueAsNumber });
});
$("#slide").addEventListener("change", ({ target }) => {
  choose({ [target.name]: target.type === "checkbox" ? target.checked : target.value || null });
});

onState(({ slide, groups, tiles }) => {
  const filled = groups.filter((name) => tiles.some((tile) => tile.used && tile.group === name));
  const portraits = [["everyone", "The portrait of everyone"], ...filled.map((name) => [`group:${name}`, `The portrait of ${name}`])];
  offer("start", [["", "The photo itself"], ...portraits], slide.start);
  offer("to", [...portraits, ["mirror", "Its mirror image"]], slide.to);
  control("start").disabled = slide.to === "mirror";
  for (const name of ["shape", "colour"]) control(name).checked = slide[name];
  if (!amount.matches(":active")) amount.value = slide.amount;
  showAmount();
});
