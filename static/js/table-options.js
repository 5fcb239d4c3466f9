// A new choice of how to read a file takes effect at once. From the keyboard, the button does it.
let pointing = false;
document.addEventListener("pointerdown", () => (pointing = true));
document.addEventListener("keydown", () => (pointing = false));
document.addEventListener("change", (event) => {
  if (pointing) event.target.closest("[data-table-options]")?.querySelector("[name=reread]").click();
});
