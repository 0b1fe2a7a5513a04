// Sorts and searches each table, and shows the picture of a chosen row. It only moves elements,
// and never makes markup of a cell's text.
"use strict";

const collator = new Intl.Collator("en", { numeric: true });

function sortKey(text, isNumber) {
  if (text === "NA") return null;
  return isNumber ? parseFloat(text.replaceAll(",", "")) : text;
}

function sorted(rows, column, isNumber, direction) {
  const compare = isNumber ? (a, b) => a - b : collator.compare;
  const keyed = rows.map((row) => [sortKey(row.cells[column].textContent.trim(), isNumber), row]);
  const known = keyed.filter(([key]) => key !== null);
  known.sort(([a], [b]) => direction * compare(a, b));
  return [...known, ...keyed.filter(([key]) => key === null)].map(([, row]) => row);
}

function searchedText(row, columns) {
  return columns.map((column) => row.cells[column].textContent).join("\n").toLowerCase();
}

function enableTable(listing, ranked) {
  const table = listing.querySelector("table");
  const [search, count] = [listing.querySelector("input"), listing.querySelector("output")];
  const [scroller, more] = [listing.querySelector(".scroller"), listing.querySelector(".more")];
  const headers = [...table.tHead.rows[0].cells];
  const searched = headers.filter((one) => one.classList.contains("text")).map((one) => one.cellIndex);
  const step = Number(table.dataset.rows);
  let [ordered, limit, texts] = [ranked, step, null];

  function matching() {
    const words = search.value.toLowerCase().match(/\S+/g);
    if (!words) return ordered;
    texts ??= new Map(ranked.map((row) => [row, searchedText(row, searched)]));
    return ordered.filter((row) => words.every((word) => texts.get(row).includes(word)));
  }

  function show(most) {
    const found = matching();
    limit = most;
    table.tBodies[0].replaceChildren(...found.slice(0, limit));
    more.hidden = found.length <= limit;
    const [some, all] = [found.length, ranked.length].map((one) => one.toLocaleString("en"));
    count.value = some === all ? `${all} rows` : `${some} of ${all} rows`;
    if (limit === step) scroller.scrollTop = 0;
  }

  // Clicks on a header give ascending order, descending order, and the report's own again.
  function sortBy(header) {
    const was = header.getAttribute("aria-sort");
    for (const other of headers) other.removeAttribute("aria-sort");
    ordered = ranked;
    if (was !== "descending") {
      header.setAttribute("aria-sort", was ? "descending" : "ascending");
      ordered = sorted(ranked, header.cellIndex, header.classList.contains("number"), was ? -1 : 1);
    }
    show(step);
  }

  for (const header of headers) header.addEventListener("click", () => sortBy(header));
  search.addEventListener("input", () => show(step));
  more.addEventListener("click", () => show(limit + 5 * step));
  show(step);
}

function enablePictures(listing, rows) {
  function choose(picture) {
    listing.querySelectorAll("figure").forEach((figure, at) => (figure.hidden = `${at}` !== picture));
    for (const row of rows) row.classList.toggle("chosen", row.dataset.picture === picture);
  }

  for (const row of rows) {
    row.addEventListener("click", () => choose(row.dataset.picture));
    row.addEventListener("keydown", (event) => event.key === "Enter" && row.click());
  }
  choose("0");
}

for (const listing of document.querySelectorAll(".listing")) {
  const waiting = listing.querySelector("template")?.content.children ?? [];
  const rows = [...listing.querySelectorAll("tbody tr"), ...waiting];
  enablePictures(listing, rows.filter((row) => row.hasAttribute("data-picture")));
  if (listing.querySelector("input")) enableTable(listing, rows);
}
