const options = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

// What fits between the margins of A4 and Letter. Plotly does not redraw for the printer by itself.
const PAPER_PX = 700;

// A click on a point opens the address that it carries.
export async function draw(chart, data, layout) {
  await Plotly.newPlot(chart, data, layout, options);
  chart.on("plotly_click", ({ points }) => points[0].customdata && location.assign(points[0].customdata));
  chart.on("plotly_hover", ({ points }) => chart.classList.toggle("pointing", Boolean(points[0].customdata)));
  chart.on("plotly_unhover", () => chart.classList.remove("pointing"));
  addEventListener("beforeprint", () => Plotly.relayout(chart, { width: PAPER_PX }));
  addEventListener("afterprint", () => Plotly.relayout(chart, { width: null, autosize: true }));
}
