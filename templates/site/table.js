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
  const plain = (text) =>
    text.normalize("NFD").replace(/\p{M}/gu, "").replace(/[^\p{L}\p{N}|]+/gu, " ").trim().toLowerCase();
  const rows = [...document.querySelectorAll("table.regions tbody tr")];
  search.hidden = false;
  search.addEventListener("input", (event) => {
    const wanted = plain(event.target.value);
    const hasCode = (row) => ` ${plain(row.dataset.code)}`.endsWith(` ${wanted}`);
    // Beside a code such as ON, only the names that begin with it: not Oregon or Montana.
    const start = rows.some(hasCode) ? "|" : "";
    const hasName = (row) => `|${plain(row.dataset.names)}`.includes(start + wanted);
    rows.forEach((row) => (row.hidden = !hasCode(row) && !hasName(row)));
    const found = rows.filter((row) => !row.hidden).length;
    search.querySelector("output").value = wanted ? `${found} / ${rows.length}` : "";
  });
  document.querySelector("nav [href='#regions']").addEventListener("click", () => {
    setTimeout(() => search.querySelector("input").focus({ preventScroll: true }));
  });
}

// The table's heading stays in view, under any labels.
const labels = document.querySelector(".labels");
new ResizeObserver(() => {
  document.body.style.setProperty("--labels", `${labels.offsetHeight}px`);
}).observe(labels);

// The latest brief is a copy of a dated one, and need not link to itself.
const latest = document.querySelector("a.latest");
if (latest && latest.pathname.replace(/index.html$/, "") === location.pathname.replace(/index.html$/, "")) {
  latest.hidden = true;
}
