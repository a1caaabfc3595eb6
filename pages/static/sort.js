// A heading sorts its column, and again reverses it. Empty cells stay last.
const body = document.querySelector("tbody");
const headings = [...document.querySelectorAll("th")];

function sortKey(row, column) {
  const cell = row.cells[column];
  if (!("value" in cell.dataset)) return cell.textContent.trim().toLowerCase() || null;
  return cell.dataset.value === "" ? null : Number(cell.dataset.value);
}

headings.forEach((heading, column) =>
  heading.addEventListener("click", () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    headings.forEach((each) => each.removeAttribute("aria-sort"));
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const keyed = [...body.rows].map((row) => [sortKey(row, column), row]);
    keyed.sort(([a], [b]) => (a === null) - (b === null) || sign * ((a > b) - (a < b)));
    body.append(...keyed.map(([, row]) => row));
  }),
);
