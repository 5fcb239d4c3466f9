// Draws each chart from the JSON inside it.
import { draw } from "./plot.js";

for (const chart of document.querySelectorAll(".chart")) {
  const { data, layout } = JSON.parse(chart.querySelector("script").textContent);
  await draw(chart, data, layout);
}
