// Sorts the table of quality by the column that is clicked, and unfolds every plot for printing.

/** @param {HTMLTableRowElement} row @param {number} column */
function sortKey(row, column) {
  const cell = row.cells[column];
  return cell.dataset.key ?? cell.textContent ?? "";
}

/** Numbers start with the largest, and text with the first. A second click turns the order round.
 * @param {HTMLTableCellElement} heading */
function sortBy(heading) {
  const table = /** @type {HTMLTableElement} */ (heading.closest("table"));
  const isText = heading.classList.contains("text");
  const descends = heading.ariaSort ? heading.ariaSort === "ascending" : !isText;
  for (const other of table.querySelectorAll("thead th")) other.ariaSort = null;
  heading.ariaSort = descends ? "descending" : "ascending";
  const rows = [...table.tBodies[0].rows].sort((a, b) => {
    const [first, second] = [a, b].map((row) => sortKey(row, heading.cellIndex));
    const order = isText ? first.localeCompare(second, "en", { numeric: true }) : Number(first) - Number(second);
    return descends ? -order : order;
  });
  table.tBodies[0].append(...rows);
}

for (const button of document.querySelectorAll("#quality-table thead button")) {
  button.addEventListener("click", () => sortBy(/** @type {HTMLTableCellElement} */ (button.parentElement)));
}

/** @type {HTMLDetailsElement[]} */
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details")].filter((one) => !one.open);
  for (const one of folded) one.open = true;
});
addEventListener("afterprint", () => {
  for (const one of folded) one.open = false;
});
