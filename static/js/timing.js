// For readings taken at set intervals: a group's start time fills itself, and the next group is counted down.

export function stampColumn(field) {
  const cell = field.closest("[data-grid] td");
  const column = cell ? [...cell.closest("tbody").rows].map((row) => row.cells[cell.cellIndex]) : [];
  const stamp = column.map((each) => each?.querySelector("[data-stamp]")).find(Boolean);
  if (!stamp || stamp === field || stamp.value || !field.value) return;
  const timeZone = document.querySelector("#entry").dataset.zone;
  stamp.value = new Date().toLocaleTimeString("en-GB", { timeZone, hour: "2-digit", minute: "2-digit" });
}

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
