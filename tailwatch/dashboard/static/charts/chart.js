// A place on the page for one plotly figure. The library is large, so it loads at first use.

import { h, showText } from "../ui/dom.js";
import { palette, themeEvents } from "../ui/theme.js";

const CONFIG = { displayModeBar: false, showTips: false };
let loading;

/** `build(data, palette)` gives the figure. All is released when `signal` aborts. */
export function chart(signal, label, build) {
  const plot = h("div.plot", { role: "img", "aria-label": label });
  const note = h("p.empty", {}, "Loading…");
  const element = h("div.chart", {}, plot, note);
  let data;
  let drawn;

  async function draw() {
    if (!data) return;
    const Plotly = await loadPlotly().catch(() => null);
    if (signal.aborted || !data) return;
    showText(note, !Plotly && "The chart library could not be loaded.");
    if (!Plotly) return;
    const figure = build(data, palette());
    Object.assign(figure.layout, { width: element.clientWidth, height: element.clientHeight });
    const description = JSON.stringify(figure);
    plot.hidden = false;
    if (description !== drawn) Plotly.react(plot, figure.data, figure.layout, CONFIG);
    drawn = description;
  }

  /** With no data, the chart gives the reason. */
  function show(latest, reason) {
    data = latest;
    if (data) return draw();
    plot.hidden = true;
    showText(note, reason);
  }

  const resizing = new ResizeObserver(draw);
  resizing.observe(element);
  themeEvents.addEventListener("change", draw, { signal });
  signal.addEventListener("abort", () => {
    resizing.disconnect();
    if (drawn) window.Plotly.purge(plot);
  });
  return { element, show };
}

function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = h("script", { src: new URL("../plotly.min.js", import.meta.url) });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      script.remove();
      loading = null;
      reject();
    };
    document.head.append(script);
  });
  return loading;
}
