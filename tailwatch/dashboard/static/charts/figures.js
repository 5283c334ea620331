// Data and a palette in, plotly figures out. No user's text goes in: plotly reads labels as HTML.

import { clock, day, dayAndClock } from "../words/format.js";

const DAY_MS = 86_400_000;
const TIME_LABELS = 4;

/** Bars are spaced evenly, so that nights and weekends leave no holes. */
export function returnsFigure(returns, colours) {
  const { time, level, unit, isDaily, breachName } = returns;
  const move = returns.move.map(unit.shown);
  const breaches = [...returns.breaches, ...(returns.short_breaches ?? [])];
  const amount = `%{y:${unit.formats.hover}}`;
  const x = time.map((_, index) => returns.first + index);
  const at = (values) => breaches.map((index) => values[index]);
  const bound = (name, losses, line, more) => ({
    ...lineOf(
      name,
      x,
      losses.map((loss) => loss && unit.shown(-loss)),
      { width: 1.3, shape: "hvh", ...line },
    ),
    hovertemplate: amount,
    ...more,
  });
  const shortVar = returns.short_var?.map((loss) => loss && -loss);
  const data = [
    {
      ...lineOf(unit.name, x, move, { color: colours.accent, width: 1 }),
      customdata: time.map(isDaily ? day : dayAndClock),
      hovertemplate: `${amount} ${isDaily ? "on" : "at"} %{customdata}`,
    },
    bound(`VaR ${level}%`, returns.var, { color: colours.warn }),
    bound(`ES ${level}%`, returns.es, { color: colours.muted, dash: "dot" }, shaded(colours.warn)),
    shortVar && bound(`Short VaR ${level}%`, shortVar, { color: colours.good }),
    {
      ...pointsOf(breachName, at(x), at(move), { color: colours.bad, symbol: "x", size: 9 }),
      hovertemplate: amount,
    },
  ];
  const xaxis = {
    ...timeLabels(x, time, isDaily),
    range: [x[0] - 1, x.at(-1) + 3],
    unifiedhovertitle: { text: " " },
  };
  const yaxis = { tickformat: unit.formats.axis, zeroline: true };
  return figure(data.filter(Boolean), colours, xaxis, yaxis);
}

export function breachRateFigure({ rolling, tail, axisTitle }, colours) {
  const x = rolling.bars.map((_, index) => rolling.bars.length - 1 - index);
  const rate = (name, counts, line, more) => ({
    ...lineOf(
      name,
      x,
      counts.map((count, index) => count / rolling.bars[index]),
      line,
    ),
    hovertemplate: "%{y:.2%}",
    ...more,
  });
  const data = [
    rate("Lowest likely", rolling.low, { width: 0 }, { showlegend: false }),
    rate("95% band", rolling.high, { width: 0 }, { fill: "tonexty", fillcolor: colours.band }),
    { ...lineOf("Promised", [x[0], 0], [tail, tail], dashed(colours)), hoverinfo: "skip" },
    rate("Observed", rolling.breaches, { color: colours.accent, width: 2, shape: "hv" }),
  ];
  const xaxis = { title: { text: axisTitle }, autorange: "reversed" };
  return figure(data, colours, xaxis, { tickformat: ".2~%", rangemode: "tozero" });
}

export function pitFigure({ counts, bars, low, high }, colours) {
  const even = bars / counts.length;
  const across = (name, y, line, more) => ({
    ...lineOf(name, [0, 1], [y, y], line),
    hoverinfo: "skip",
    ...more,
  });
  const data = [
    across("Lowest likely", low, { width: 0 }, { showlegend: false, zorder: -1 }),
    across(
      "95% band",
      high,
      { width: 0 },
      { fill: "tonexty", fillcolor: colours.band, zorder: -1 },
    ),
    across("Even", even, dashed(colours)),
    {
      type: "bar",
      name: "Returns",
      x: counts.map((_, bin) => (bin + 0.5) / counts.length),
      y: counts,
      marker: { color: colours.accent, opacity: 0.75 },
    },
  ];
  const xaxis = {
    title: { text: "Forecast chance of a return this low" },
    range: [0, 1],
    tickformat: ".1~%",
  };
  return figure(data, colours, xaxis, {});
}

export function tailFigure({ seen, fitted }, colours) {
  const hovertemplate = "%{y:.2%} beyond %{x:.2f} σ";
  const data = [
    {
      ...pointsOf("Observed", seen.loss, seen.chance, { color: colours.accent, size: 5 }),
      hovertemplate,
    },
    {
      ...lineOf("Fitted GPD", fitted.loss, fitted.chance, { color: colours.warn, width: 2 }),
      hovertemplate,
    },
  ];
  const tickvals = [0.1, 0.03, 0.01, 0.003, 0.001, 0.0003];
  const yaxis = {
    type: "log",
    tickvals,
    tickformat: ".2~%",
    title: { text: "Chance of a larger loss" },
  };
  return figure(data, colours, { title: { text: "Loss, in σ" } }, yaxis, { hovermode: "closest" });
}

export function weightsFigure(weights, colours) {
  const bars = {
    type: "bar",
    orientation: "h",
    y: Object.keys(weights),
    x: Object.values(weights),
    marker: { color: colours.accent, opacity: 0.75 },
    texttemplate: "%{x:.0%}",
    textposition: "outside",
    cliponaxis: false,
    hoverinfo: "skip",
  };
  const xaxis = { tickformat: ".0%", range: [0, 1.1], showgrid: true };
  const yaxis = { autorange: "reversed", showgrid: false };
  return figure([bars], colours, xaxis, yaxis, { showlegend: false, bargap: 0.45 });
}

export const lineOf = (name, x, y, line) => ({ type: "scatter", mode: "lines", name, x, y, line });
export const pointsOf = (name, x, y, marker) => ({ type: "scatter", mode: "markers", name, x, y, marker });
export const dashed = (colours) => ({ color: colours.text, width: 1, dash: "dash" });
export const shaded = (rgb) => ({
  fill: "tonexty",
  fillcolor: rgb.replace(/^rgb\((.*)\)$/, "rgba($1, 0.16)"),
});

/** A label keeps to its bar as the chart moves on. */
function timeLabels(x, time, isDaily) {
  const step = Math.ceil(x.length / TIME_LABELS);
  const length = time.at(-1) - time[0];
  const dayAndMinute = (when) => dayAndClock(when).slice(5, 16);
  const isLong = isDaily || length > 20 * DAY_MS;
  const label = isLong ? day : length > DAY_MS / 2 ? dayAndMinute : clock;
  const tickvals = x.filter((number) => number % step === 0);
  return { tickvals, ticktext: tickvals.map((number) => label(time[number - x[0]])), tickangle: 0 };
}

export function figure(data, colours, xaxis, yaxis, more) {
  const axis = {
    gridcolor: colours.line,
    zerolinecolor: colours.line,
    zeroline: false,
    automargin: true,
    fixedrange: true,
    spikecolor: colours.muted,
    spikethickness: 1,
    ticklabelstandoff: 4,
  };
  const layout = {
    paper_bgcolor: colours.panel,
    plot_bgcolor: colours.panel,
    font: { family: colours.font, size: 11, color: colours.muted },
    margin: { l: 56, r: 14, t: 28, b: 28 },
    hovermode: "x unified",
    hoverlabel: {
      bgcolor: colours.panel,
      bordercolor: colours.line,
      font: { color: colours.text },
    },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    dragmode: false,
    uirevision: "kept", // A trace hidden through the legend stays hidden.
    bargap: 0.12,
    xaxis: { ...axis, showgrid: false, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    ...more,
  };
  return { data, layout };
}
