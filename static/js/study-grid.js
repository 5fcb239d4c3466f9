// The grid of a laboratory's results. Names may be anything, so a pasted block is taken cell for cell.
const form = document.querySelector(".study-typed");
const rows = [...form.querySelectorAll("tbody tr")].map((row) => [...row.querySelectorAll("input")]);

function placeOf(input) {
  const row = rows.findIndex((cells) => cells.includes(input));
  return [row, rows[row]?.indexOf(input)];
}

function startOf(cells) {
  return cells?.[cells[0].value ? 1 : 0] ?? form.querySelector("button.primary");
}

form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing || !event.target.matches("input")) return;
  event.preventDefault();
  const [row, column] = placeOf(event.target);
  const along = row >= 0 && event.target.value && rows[row][column + 1];
  (along || startOf(rows[row + 1])).focus();
});

form.addEventListener("paste", (event) => {
  const [row, column] = placeOf(event.target);
  const block = event.clipboardData.getData("text").replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t"));
  if (row < 0 || block.flat().length < 2) return;
  event.preventDefault();
  const fits = block.every((cells, down) => rows[row + down]?.[column + cells.length - 1]);
  document.getElementById("does-not-fit").hidden = fits;
  if (fits) block.forEach((cells, down) => cells.forEach((text, along) => (rows[row + down][column + along].value = text.trim())));
});
