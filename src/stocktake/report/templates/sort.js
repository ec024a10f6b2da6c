for (const head of document.querySelectorAll("table.sortable th")) {
  head.addEventListener("click", () => {
    const body = head.closest("table").tBodies[0];
    const sign = head.ariaSort === "ascending" ? -1 : 1;
    for (const other of head.parentElement.cells) other.ariaSort = null;
    head.ariaSort = sign > 0 ? "ascending" : "descending";
    const rows = [...body.rows].sort((first, second) => {
      const [a, b] = [first, second].map((row) => row.cells[head.cellIndex]);
      const [x, y] = [a.dataset.order, b.dataset.order];
      if (x === undefined && y === undefined) return sign * a.textContent.localeCompare(b.textContent);
      // Cells without a number go last, whichever way the sort runs.
      if (x === undefined || y === undefined) return x === undefined ? 1 : -1;
      return sign * (x - y);
    });
    body.append(...rows);
  });
}
