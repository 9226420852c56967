// Sorting and searching are additions: without a script the tables read in their written order.
function sortBy(table, header) {
  const byName = header.cellIndex === 0;
  const before = header.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : byName;
  table.querySelectorAll("[aria-sort]").forEach((other) => other.removeAttribute("aria-sort"));
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");

  const names = new Intl.Collator(document.documentElement.lang, { numeric: true });
  const key = (row) => (byName ? row.cells[0].textContent : row.cells[header.cellIndex].dataset.sort);
  const rows = [...table.tBodies[0].rows].map((row) => [key(row), row]);
  rows.sort(([a], [b]) => {
    if (!a || !b) return !a - !b; // Rows without a figure stay last either way.
    return (byName ? names.compare(a, b) : a - b) * (ascending ? 1 : -1);
  });
  table.tBodies[0].replaceChildren(...rows.map(([, row]) => row));
}

for (const table of document.querySelectorAll("table.regions")) {
  for (const header of table.tHead.rows[0].cells) {
    const button = document.createElement("button");
    button.append(header.firstChild);
    header.prepend(button);
    button.addEventListener("click", () => sortBy(table, header));
  }
}

const search = document.querySelector(".search");
if (search) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").trim().toLowerCase();
  search.hidden = false;
  search.addEventListener("input", (event) => {
    const wanted = plain(event.target.value);
    const rows = [...document.querySelectorAll("table.regions tbody tr")];
    rows.forEach((row) => (row.hidden = !plain(row.cells[0].textContent).includes(wanted)));
    const found = rows.filter((row) => !row.hidden).length;
    search.querySelector("output").value = wanted ? `${found} / ${rows.length}` : "";
  });
}
