// Sorts a table by the column whose title is selected.
const collator = new Intl.Collator("en", { numeric: true });

for (const header of document.querySelectorAll("th")) {
  header.addEventListener("click", () => {
    const direction = header.ariaSort === "ascending" ? -1 : 1;
    for (const other of header.parentElement.cells) other.ariaSort = null;
    header.ariaSort = direction > 0 ? "ascending" : "descending";

    // Cells without a number come last, in either direction.
    const isNumeric = header.classList.contains("number");
    const compare = (a, b) => isNumeric
      ? isNaN(a.order) - isNaN(b.order) || direction * (a.order - b.order) || 0
      : direction * collator.compare(a.text, b.text);
    const body = header.closest("table").tBodies[0];
    const entries = Array.from(body.rows, row => {
      const cell = row.cells[header.cellIndex];
      return { row, order: Number(cell.dataset.order), text: cell.textContent };
    });
    body.replaceChildren(...entries.sort(compare).map(entry => entry.row));
  });
}
