const options = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

// What fits between the margins of A4 and Letter. Plotly does not redraw for the printer by itself.
const PAPER_PX = 700;
// A chart's height in the stylesheet allows this much for its labels, its axis and its legend.
const SURROUND_PX = 100;
const NARROW_PX = 500;
const LABEL_ROW_PX = 16;
const LABEL_GAP_PX = 4;

// Finds the changes of layout that keep the labels above the plot apart, in rows, and inside the chart.
function labelChanges(chart, topMargin) {
  const frame = chart.getBoundingClientRect();
  const labels = [...chart.querySelectorAll(".annotation:has(text)")].map((drawn) => {
    const { index } = drawn.dataset;
    const { xshift = 0, yshift = 0 } = chart.layout.annotations[index];
    const { left, width } = drawn.querySelector("text").getBoundingClientRect();
    return { index, xshift, yshift, width, centred: left - xshift };
  });
  const changes = {};
  const rowEnds = [];
  for (const { index, xshift, yshift, width, centred } of labels.sort((a, b) => a.centred - b.centred)) {
    const left = Math.max(frame.left + 2, Math.min(centred, frame.right - width - 2));
    const free = rowEnds.findIndex((end) => end + LABEL_GAP_PX < left);
    const row = free < 0 ? rowEnds.length : free;
    rowEnds[row] = left + width;
    if (Math.abs(left - centred - xshift) > 1.5) changes[`annotations[${index}].xshift`] = Math.round(left - centred);
    if (row * LABEL_ROW_PX !== yshift) changes[`annotations[${index}].yshift`] = row * LABEL_ROW_PX;
  }
  const top = topMargin + LABEL_ROW_PX * Math.max(0, rowEnds.length - 1);
  return top === chart.layout.margin.t ? changes : { ...changes, "margin.t": top };
}

// Plotly takes the room for a long legend or long names from the plot. This gives it back, by making the chart taller.
async function keepPlotHeight(chart) {
  chart.style.height = "";
  const usual = chart.clientHeight;
  const [drawn, plot] = [".main-svg", ".nsewdrag"].map((part) => chart.querySelector(part).getBoundingClientRect().height);
  const needed = Math.round(usual + Math.max(0, drawn - plot - SURROUND_PX));
  chart.style.height = `${needed}px`;
  if (Math.abs(needed - drawn) <= 2) return false;
  await Plotly.relayout(chart, { autosize: true });
  return true;
}

// A click on a point opens the address that it carries.
export async function draw(chart, data, layout) {
  const topMargin = layout.margin.t;
  let isArranging = false;
  let isPrinting = false;

  async function arrange() {
    if (isArranging) return;
    isArranging = true;
    try {
      const changes = labelChanges(chart, topMargin);
      if (Object.keys(changes).length) await Plotly.relayout(chart, changes);
      // A legend that was squeezed shows its true height only once it has room, so this can take a few rounds.
      for (let round = 0; round < 4 && !isPrinting && (await keepPlotHeight(chart)); round++);
    } finally {
      isArranging = false;
    }
  }

  if (chart.clientWidth < NARROW_PX) layout.xaxis.nticks = 4; // or Plotly slants the dates
  await Plotly.newPlot(chart, data, layout, options);
  await arrange();
  chart.on("plotly_relayout", arrange);
  chart.on("plotly_click", ({ points }) => points[0].customdata && location.assign(points[0].customdata));
  chart.on("plotly_hover", ({ points }) => chart.classList.toggle("pointing", Boolean(points[0].customdata)));
  chart.on("plotly_unhover", () => chart.classList.remove("pointing"));
  addEventListener("beforeprint", () => {
    isPrinting = true;
    Plotly.relayout(chart, { width: PAPER_PX });
  });
  addEventListener("afterprint", () => {
    isPrinting = false;
    Plotly.relayout(chart, { width: null, autosize: true });
  });
}
