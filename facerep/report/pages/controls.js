// The controls that every report has: the slider that wipes one picture over another, and the
// table whose headings sort its rows.

/** Let the slider, if the page has one, set how much of the upper picture shows. */
function enableWipe() {
  const slider = document.getElementById("slider");
  if (!slider) return;
  const pictures = document.querySelector(".compare");
  const update = () => pictures.style.setProperty("--split", `${slider.value}%`);
  slider.addEventListener("input", update);
  update();
}

const naturalOrder = new Intl.Collator(undefined, { numeric: true });

/** Order two cells by their numeric data-value if they have one, and else by their text. */
function compareCells(a, b) {
  if ("value" in a.dataset) return a.dataset.value - b.dataset.value;
  return naturalOrder.compare(a.firstChild.textContent, b.firstChild.textContent);
}

/** Sort the table by a column: ascending, unless it is sorted that way already. */
function sortByColumn(table, column) {
  const headings = table.tHead.rows[0].cells;
  const ascending = headings[column].getAttribute("aria-sort") !== "ascending";
  for (const heading of headings) heading.removeAttribute("aria-sort");
  headings[column].setAttribute("aria-sort", ascending ? "ascending" : "descending");

  const sign = ascending ? 1 : -1;
  const body = table.tBodies[0];
  const rows = [...body.rows];
  rows.sort((a, b) => sign * compareCells(a.cells[column], b.cells[column]));
  body.append(...rows);
}

/** Let each heading that has a button sort the table of inputs. */
function enableSorting() {
  const table = document.getElementById("inputs");
  for (const heading of table.tHead.rows[0].cells) {
    if (heading.querySelector("button")) {
      heading.addEventListener("click", () => sortByColumn(table, heading.cellIndex));
    }
  }
}

enableWipe();
enableSorting();
