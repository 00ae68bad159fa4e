// Sorts and searches the table. Without scripts it is all there, strongest first.
const table = document.getElementById("coordinates");
const controls = document.getElementById("controls");
const [search, status] = controls.children;
const body = table.tBodies[0];
const AT_ONCE = 500; // a browser is slow to lay out more
const rows = Array.from(body.rows, (row) => {
  const cells = Array.from(row.cells, (cell) => cell.textContent);
  return { row, cells, text: cells.join(" ").toLowerCase() };
});
let ordered = rows;

function show() {
  const words = search.value.toLowerCase().split(/\s+/);
  const found = ordered.filter(({ text }) => words.every((word) => text.includes(word)));
  body.replaceChildren(...found.slice(0, AT_ONCE).map(({ row }) => row));
  const count = (n) => n.toLocaleString("en");
  const part = found.length > AT_ONCE ? `, of which the first ${AT_ONCE} are shown` : "";
  status.textContent = `${count(found.length)} of ${count(rows.length)} rows${part}. Click a heading to sort.`;
}

function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const numeric = heading.classList.contains("number");
  const key = ({ cells }) => {
    const cell = cells[heading.cellIndex];
    return numeric ? parseFloat(cell.replace("<=", "").replace("inf", "Infinity")) : cell;
  };
  const blank = (value) => value === "" || Number.isNaN(value);
  const compare = numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  ordered = rows
    .map((row) => [key(row), row])
    .sort(([a], [b]) => blank(a) - blank(b) || sign * compare(a, b) || 0)
    .map(([, row]) => row);
  show();
}

for (const heading of table.tHead.rows[0].cells) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sortBy(heading));
  heading.append(button);
}
search.addEventListener("input", show);
controls.hidden = false;
show();
