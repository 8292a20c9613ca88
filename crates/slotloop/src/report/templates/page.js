"use strict";

const names = new Intl.Collator(undefined, { numeric: true });

// A cell sorts by its data-key if it has one, and an empty key goes last in both directions.
function sortBy(header) {
  const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const entries = Array.from(body.rows, (row) => {
    const cell = row.cells[header.cellIndex];
    return { row, key: cell.dataset.key, text: cell.textContent };
  });
  entries.sort((a, b) => {
    if (a.key === undefined) return direction * names.compare(a.text, b.text);
    if (a.key === "" || b.key === "") return (a.key === "") - (b.key === "");
    return direction * (a.key - b.key);
  });
  body.replaceChildren(...entries.map((entry) => entry.row));
}

for (const header of document.querySelectorAll(".sortable thead th")) {
  header.addEventListener("click", () => sortBy(header));
}

document.querySelector(".picker select")?.addEventListener("change", (event) => {
  document.querySelectorAll(".paths").forEach((paths, index) => {
    paths.classList.toggle("picked", index === event.target.selectedIndex);
  });
});

const search = document.querySelector(".search");
if (search) {
  search.hidden = false;
  search.addEventListener("input", (event) => {
    const wanted = event.target.value.trim().toLowerCase();
    for (const item of document.querySelectorAll("[data-plant]")) {
      item.hidden = !item.querySelector("bdi").textContent.toLowerCase().includes(wanted);
    }
  });
}
