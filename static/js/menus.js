// What opens and closes. The listeners are on the document, since a finished job redraws the page.
const MENUS = ".top .more[open], details.menu[open]";

// A menu closes on Escape, and when the pointer or the focus goes elsewhere.
for (const name of ["click", "focusin"]) {
  document.addEventListener(name, ({ target }) => {
    for (const menu of document.querySelectorAll(MENUS)) {
      const around = menu.closest(":popover-open") ?? menu;
      if (!around.contains(target)) menu.open = false;
    }
  });
}
document.addEventListener("keydown", ({ key, target }) => {
  const menu = key === "Escape" && target.closest(MENUS);
  if (!menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

// One button opens or closes all the folded parts of a card. It swaps its words with those in data-unfold.
document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-unfold]");
  if (!button) return;
  const open = button.toggleAttribute("data-open");
  for (const part of button.closest(".folds").querySelectorAll(":scope > details")) part.open = open;
  [button.textContent, button.dataset.unfold] = [button.dataset.unfold, button.textContent];
});
