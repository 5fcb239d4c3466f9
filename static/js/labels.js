// The box in the table's heading chooses all instruments, or none.
const every = document.querySelector("#every");
const boxes = [...document.querySelectorAll("[name=instruments]")];

function follow() {
  every.checked = boxes.every((box) => box.checked);
  every.indeterminate = !every.checked && boxes.some((box) => box.checked);
}

if (every) {
  every.hidden = false;
  every.form.addEventListener("change", ({ target }) => {
    if (target === every) for (const box of boxes) box.checked = every.checked;
    follow();
  });
  follow();
}
