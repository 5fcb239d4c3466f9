"""A chart stays legible when its window is narrow."""

from tests.calibrations.drift.histories import history

#: Whether the plot keeps its height, and each label is above it, inside the chart and clear of the others.
IS_LEGIBLE = """() => {
  const chart = document.querySelector("#chart-drift");
  const boxes = parts => [...chart.querySelectorAll(parts)].map(each => each.getBoundingClientRect());
  const [frame, [plot], labels] = [chart.getBoundingClientRect(), boxes(".nsewdrag"), boxes(".annotation-text")];
  const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  return labels.length >= 3 && plot.height >= 230 && plot.right <= innerWidth && labels.every(label =>
    label.bottom <= plot.top && label.top >= frame.top && label.left >= frame.left && label.right <= frame.right
    && !labels.some(other => overlap(label, other)));
}"""


def test_labels_cover_neither_points_nor_each_other_at_any_width(committed_lab, page_for):
    lab = committed_lab
    combination = history(lab, lab.combination, [0.01, 0.02, 0.03, 0.04, 0.05, 0.06])
    lab.service("bake-out", "2025-02-01")
    lab.service("degas", "2025-05-01")
    page = page_for("manager")
    page.goto(combination.get_absolute_url() + "?span=all")
    page.wait_for_function(IS_LEGIBLE)
    page.set_viewport_size({"width": 375, "height": 667})
    page.wait_for_function(IS_LEGIBLE)
    assert page.evaluate(
        "document.querySelector('#chart-drift').layout.annotations.some(each => each.yshift)"
    )
