const slider = document.getElementById("slider");
const wipe = () => document.querySelector(".compare").style.setProperty("--split", `${slider.value}%`);
if (slider) {
  slider.addEventListener("input", wipe);
  wipe();
}

const table = document.getElementById("inputs");
const headings = [...table.tHead.rows[0].cells];
const names = new Intl.Collator(undefined, { numeric: true });
const compare = (a, b) =>
  "value" in a.dataset
    ? a.dataset.value - b.dataset.value
    : names.compare(a.firstChild.textContent, b.firstChild.textContent);

headings.forEach((heading, column) => {
  if (!heading.querySelector("button")) return;
  heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...table.tBodies[0].rows];
    rows.sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
    table.tBodies[0].append(...rows);
  });
});
