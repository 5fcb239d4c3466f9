// "More" and "Other runs" close as a menu does: on Escape, and when the pointer or the focus goes elsewhere.
for (const menu of document.querySelectorAll(".top .more, details.menu")) {
  for (const name of ["click", "focusin"]) {
    document.addEventListener(name, ({ target }) => {
      const around = menu.closest(":popover-open") ?? menu;
      if (!around.contains(target)) menu.open = false;
    });
  }
  menu.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });
}
