// Tables that behave like a spreadsheet: one spare row, Enter and arrows, and pasted blocks. See parts/sheet.html.

const cellsOf = (row) => [...row.querySelectorAll("input, select")];
const isBlank = (row) => [...row.querySelectorAll("input")].every((input) => !input.value.trim());
const looksNumeric = (text) => /^[-+−–]?[.,]?\d/.test(text);
const announce = (sheet) => sheet.dispatchEvent(new Event("input", { bubbles: true }));

function showRowsInUse(sheet) {
  const rows = [...sheet.tBodies[0].rows];
  const last = rows.findLastIndex((row) => !isBlank(row) || row.querySelector(".error"));
  rows.forEach((row, index) => {
    row.hidden = index > last + 1 && !row.contains(document.activeElement);
    row.classList.toggle("blank", isBlank(row));
    row.querySelector("[data-remove]").hidden = index > last;
  });
}

// A spreadsheet copies with tabs, and quotes a cell that holds a line break.
function blockIn(text) {
  const flat = text.replace(/(?<=^|[\t\n])"((?:[^"]|"")*)"(?=$|[\t\r\n])/g, (_, cell) => cell.replaceAll('""', '"').replace(/\s+/g, " "));
  const lines = flat.split(/\r\n|\r|\n/).filter((line) => line.trim());
  return lines.map((line) => line.trimEnd().split("\t").map((cell) => cell.trim()));
}

function arranged(block, targets) {
  const [first, second] = block;
  const numeric = targets.map((cell) => cell.matches(".number"));
  const heads = second && first.some((text, at) => numeric[at] && text && !looksNumeric(text) && looksNumeric(second[at] ?? ""));
  if (heads) return block.slice(1);
  // Numbers side by side, where the next column takes words, are meant to go down this one.
  const list = !second && numeric[0] && !numeric[1] && first.every(looksNumeric);
  return list ? first.map((text) => [text]) : block;
}

// What to put in a cell; undefined if a list has no such choice.
function valueFor(cell, text) {
  if (!cell.options) return text;
  // Whole names only: "g" must not be taken for "mg".
  return [...cell.options].find((option) => !text || [option.value, option.text].includes(text))?.value;
}

function paste(sheet, event) {
  const pasted = blockIn(event.clipboardData.getData("text"));
  if (pasted.flat().length < 2) return;
  event.preventDefault();
  const start = event.target.closest("tr");
  const column = cellsOf(start).indexOf(event.target);
  const grid = [...sheet.tBodies[0].rows].slice(start.sectionRowIndex).map((row) => cellsOf(row).slice(column));
  const fills = arranged(pasted, grid[0]).flatMap((texts, row) => texts.map((text, at) => [grid[row]?.[at], text]));
  const tooLarge = fills.some(([cell]) => !cell);
  const noChoice = !tooLarge && fills.some(([cell, text]) => valueFor(cell, text) === undefined);
  sheet.parentElement.querySelector("[data-too-large]").hidden = !tooLarge;
  sheet.parentElement.querySelector("[data-no-choice]").hidden = !noChoice;
  if (tooLarge || noChoice) return;
  for (const [cell, text] of fills) cell.value = valueFor(cell, text);
  announce(sheet);
}

function move(event) {
  const arrows = event.target.matches("input") ? { ArrowDown: 1, ArrowUp: -1 } : {};
  const step = { Enter: event.shiftKey ? -1 : 1, ...arrows }[event.key];
  if (!step || event.isComposing || !event.target.matches("input, select")) return;
  event.preventDefault();
  const row = event.target.closest("tr");
  const next = step > 0 ? row.nextElementSibling : row.previousElementSibling;
  if (!next || next.hidden) return;
  const cell = cellsOf(next)[event.key === "Enter" && isBlank(next) ? 0 : cellsOf(row).indexOf(event.target)];
  cell.focus();
  cell.select?.();
}

function remove(sheet, removed) {
  for (let row = removed; row; row = row.nextElementSibling) {
    const below = row.nextElementSibling && cellsOf(row.nextElementSibling);
    cellsOf(row).forEach((cell, at) => {
      cell.value = below?.[at].value ?? cell.options?.[0].value ?? "";
      cell.removeAttribute("aria-invalid");
    });
    row.querySelectorAll(".error").forEach((error) => error.remove());
  }
  announce(sheet);
}

for (const sheet of document.querySelectorAll("[data-sheet]")) {
  sheet.closest("form").addEventListener("input", () => showRowsInUse(sheet));
  sheet.addEventListener("paste", (event) => event.target.matches("input") && paste(sheet, event));
  sheet.addEventListener("keydown", move);
  sheet.addEventListener("click", ({ target }) => target.matches("[data-remove]") && remove(sheet, target.closest("tr")));
  showRowsInUse(sheet);
}
