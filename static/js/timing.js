// For readings taken at set intervals: a group's start time fills itself, and the next group is counted down.

export function stampColumn(field) {
  const cell = field.closest("[data-grid] td");
  const column = cell ? [...cell.closest("tbody").rows].map((row) => row.cells[cell.cellIndex]) : [];
  const stamp = column.map((each) => each?.querySelector("[data-stamp]")).find(Boolean);
  if (!stamp || stamp === field || stamp.value || !field.value) return;
  // Mending a reading in a column that is under way says nothing of when it began.
  if (cell.parentElement !== stamp.closest("tr").nextElementSibling) return;
  if (column.some((each) => each !== cell && each?.querySelector("input")?.value)) return;
  const timeZone = document.querySelector("#entry").dataset.zone;
  stamp.value = new Date().toLocaleTimeString("en-GB", { timeZone, hour: "2-digit", minute: "2-digit" });
}

// Enter passes over a start time, or the next group's first reading would be typed into it.
document.addEventListener("keydown", (event) => {
  const landed = document.activeElement;
  if (event.key !== "Enter" || event.shiftKey || landed === event.target || !landed.matches("[data-stamp]")) return;
  const cell = landed.closest("td");
  const below = cell.parentElement.nextElementSibling?.cells[cell.cellIndex].querySelector("input");
  below?.focus();
  below?.select();
});

function countDown() {
  for (const reminder of document.querySelectorAll("[data-due]")) {
    const seconds = Math.round((Date.parse(reminder.dataset.due) - Date.now()) / 1000);
    const left = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    reminder.classList.toggle("warning", seconds <= 0);
    reminder.classList.toggle("info", seconds > 0);
    reminder.querySelector("strong").textContent = seconds > 0 ? reminder.dataset.left.replace("{time}", left) : reminder.dataset.now;
  }
}
document.addEventListener("htmx:afterSwap", countDown);
setInterval(countDown, 1000);
countDown();
