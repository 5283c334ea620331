// Draws the page's charts, and again when their width or the colours change.

import { pitFigure } from "../../dashboard/static/charts/figures.js";
import { offerThemes, palette, themeEvents } from "../../dashboard/static/ui/theme.js";
import {
  autocorrelationFigure,
  betaFigure,
  historyFigure,
  lightFigure,
  newsFigure,
  periodsFigure,
  rarityFigure,
  rivalsFigure,
} from "./figures.js";

const BUILDERS = {
  autocorrelation: autocorrelationFigure,
  beta: betaFigure,
  light: lightFigure,
  news: newsFigure,
  periods: periodsFigure,
  pit: pitFigure,
  returns: historyFigure,
  rivals: rivalsFigure,
  tail: rarityFigure,
};
const charts = [...document.querySelectorAll(".chart")];
const looks = new Map();

async function unpackPlotly() {
  const packed = atob(document.getElementById("packed-plotly").textContent);
  const bytes = new Uint8Array(packed.length).map((_, index) => packed.charCodeAt(index));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const script = document.createElement("script");
  script.textContent = await new Response(stream).text();
  document.head.append(script);
}

function draw(chart) {
  const [colours, size] = [palette(), { width: chart.clientWidth, height: chart.clientHeight }];
  const look = JSON.stringify([colours, size]);
  if (looks.get(chart) === look) return;
  looks.set(chart, look);
  const given = JSON.parse(chart.querySelector("script").textContent);
  const { data, layout } = BUILDERS[chart.dataset.figure](given, colours);
  const config = { displayModeBar: false, showTips: false };
  window.Plotly.newPlot(chart.querySelector(".plot"), data, { ...layout, ...size }, config);
}

/** From the top down, leaving the page free to scroll in between. */
async function drawInTurn() {
  for (const chart of charts) {
    draw(chart);
    await new Promise((resume) => setTimeout(resume));
  }
}

await unpackPlotly();
themeEvents.addEventListener("change", drawInTurn);
addEventListener("resize", drawInTurn);
addEventListener("beforeprint", () => {
  document.documentElement.classList.add("printing");
  charts.forEach(draw);
});
addEventListener("afterprint", () => {
  document.documentElement.classList.remove("printing");
  drawInTurn();
});
drawInTurn();
offerThemes(document.getElementById("theme"));
document.getElementById("theme").hidden = false;
