// "More" closes as a menu does: on Escape, and when the pointer or the focus goes elsewhere.
const more = document.querySelector(".top .more");
if (more) {
  for (const name of ["click", "focusin"]) {
    document.addEventListener(name, ({ target }) => {
      if (!target.closest("#site-menu:popover-open, .top .more")) more.open = false;
    });
  }
  more.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    more.open = false;
    more.querySelector("summary").focus();
  });
}
