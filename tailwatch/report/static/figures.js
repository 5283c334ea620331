// Data and a palette in, plotly figures out. No user's text goes in: plotly reads labels as HTML.

import { dashed, figure, lineOf, pointsOf } from "../../dashboard/static/charts/figures.js";

const NEAREST = { hovermode: "closest" };
const ROOM_FOR_TITLES = { l: 64, r: 16, t: 28, b: 52 };
const DASHES = ["solid", "dash", "dot", "dashdot"];
const SYMBOLS = ["circle", "diamond", "x", "square", "triangle-up"];

export function historyFigure(data, colours) {
  const { name, level, formats, returns, breaches } = data;
  const amount = `%{y:${formats.hover}}`;
  const bound = (title, { x, y }, line) => ({
    ...lineOf(`${title} ${level}`, x, y, { width: 1, ...line }),
    hoverinfo: "skip",
  });
  const traces = [
    data.wicks && wicks(data.wicks, returns, colours),
    dated(lineOf(name, returns.x, returns.y, { color: colours.accent, width: 0.8 }), returns, amount),
    data.es && bound("ES", data.es, { color: faded(colours.muted, 0.6), dash: "2px,2px" }),
    bound("VaR", data.var, { color: colours.warn }),
    {
      ...dated(
        pointsOf("Breach", breaches.x, breaches.y, { color: colours.bad, symbol: "x", size: 6 }),
        breaches,
        `${amount} against a VaR of %{customdata:${formats.hover}}`,
      ),
      customdata: breaches.var,
    },
  ];
  const yaxis = { tickformat: formats.axis, zeroline: true };
  return figure(traces.filter(Boolean), colours, data.axis, yaxis, NEAREST);
}

export function lightFigure({ axis, counts, yellowFrom, redFrom }, colours) {
  const top = 1.08 * Math.max(redFrom * 1.2, redFrom + 1, ...counts.y);
  const zones = [
    ["Green", colours.good, -0.5, yellowFrom - 0.5],
    ["Yellow", colours.warn, yellowFrom - 0.5, redFrom - 0.5],
    ["Red", colours.bad, redFrom - 0.5, top],
  ];
  const shapes = zones.map(([, colour, y0, y1]) => ({
    ...{ type: "rect", layer: "below", xref: "paper", x0: 0, x1: 1, y0, y1 },
    line: { width: 0 },
    fillcolor: faded(colour, 0.13),
  }));
  const annotations = zones.map(([text, color, from, to]) => ({
    ...{ text, xref: "paper", x: 1, xanchor: "left", y: (from + to) / 2, showarrow: false },
    font: { color },
  }));
  const line = lineOf("", counts.x, counts.y, { color: colours.text, width: 1, shape: "hv" });
  const yaxis = { range: [-0.5, top], showgrid: false, title: { text: "Breaches" } };
  const margin = { l: 56, r: 56, t: 12, b: 28 };
  const layout = { ...NEAREST, shapes, annotations, margin };
  return figure([dated(line, counts, "%{y} breaches")], colours, axis, yaxis, layout);
}

export function periodsFigure({ names, rate, low, high, tail }, colours) {
  const traces = [
    {
      ...{ type: "bar", name: "95% band", x: names, base: low, hoverinfo: "skip" },
      y: high.map((top, index) => top - low[index]),
      marker: { color: colours.band },
    },
    level("Promised", [names[0], names.at(-1)], tail, colours),
    {
      ...pointsOf("Breach rate", names, rate, { color: colours.accent, size: 7 }),
      cliponaxis: false,
      hovertemplate: "%{y:.2%}",
    },
  ];
  // The band of a period with few bars would dwarf the others, so it may run off the chart.
  const range = [0, 1.1 * Math.max(Math.min(Math.max(...high), 5 * tail), tail, ...rate)];
  const xaxis = { type: "category", nticks: 14 };
  return figure(traces, colours, xaxis, { tickformat: ".2~%", range });
}

export function rarityFigure({ oneIn, seen, low, high }, colours) {
  const traces = [
    ...band(oneIn, low, high, colours),
    level("Promised", [oneIn[0], oneIn.at(-1)], 1, colours),
    {
      ...pointsOf("Seen", oneIn, seen, { color: colours.accent, size: 6 }),
      hovertemplate: "Losses of 1 in %{x:,.0f} came %{y:.2f} times as often<extra></extra>",
    },
  ];
  const tickvals = [10, 100, 1e3, 1e4, 1e5];
  const xaxis = { type: "log", tickvals, tickformat: "~s", title: { text: "Forecast as 1 in…" } };
  return figure(traces, colours, xaxis, { ticksuffix: "×", rangemode: "tozero" }, NEAREST);
}

export function autocorrelationFigure({ levels, band: width }, colours) {
  const lags = levels[0].correlations.map((_, index) => index + 1);
  const points = levels.map(({ level: name, correlations }, index) => ({
    ...pointsOf(name, lags, correlations, {
      color: nthColour(index, colours),
      symbol: SYMBOLS[index % SYMBOLS.length],
      size: 6,
    }),
    hovertemplate: "%{y:.3f}",
  }));
  const edges = band([0.5, lags.length + 0.5], [-width, -width], [width, width], colours);
  const traces = [...edges.map((edge) => ({ ...edge, showlegend: false })), ...points];
  const xaxis = { title: { text: "Bars apart" } };
  return figure(traces, colours, xaxis, { zeroline: true }, { showlegend: true });
}

export function rivalsFigure({ axis, rivals }, colours) {
  const traces = rivals.map((rival, index) => {
    return dated(lineOf(rival.name, rival.x, rival.y, nthLine(index, colours)), rival, "%{y:+.2%}");
  });
  const yaxis = { tickformat: "+.2~%", zeroline: true, zerolinecolor: colours.muted };
  return figure(traces, colours, axis, yaxis, { ...NEAREST, showlegend: true });
}

export function newsFigure({ titles, formats, returns, curves }, colours) {
  const traces = curves.map(({ name, y }, index) => ({
    ...lineOf(name, returns, y, nthLine(index, colours)),
    hovertemplate: `%{y:${formats.hover}}`,
  }));
  const axis = (text) => ({ title: { text, standoff: 8 }, tickformat: formats.axis });
  const xaxis = { ...axis(titles.x), hoverformat: formats.hover, zeroline: true };
  return figure(traces, colours, xaxis, axis(titles.y), { showlegend: true, margin: ROOM_FOR_TITLES });
}

export function betaFigure({ curve, bins, plain, format }, colours) {
  const hovertemplate = `%{y:,.3r} at a volatility of %{x:${format}}<extra></extra>`;
  const traces = [
    ...band(curve.x, curve.low, curve.high, colours),
    {
      ...pointsOf("Bins", bins.x, bins.y, { color: colours.muted, size: 4 }),
      error_y: { array: bins.margin, color: faded(colours.muted, 0.45), thickness: 1, width: 0 },
      hovertemplate,
    },
    level("Plain OLS", [curve.x[0], curve.x.at(-1)], plain, colours),
    { ...lineOf("Beta", curve.x, curve.y, { color: colours.accent, width: 2 }), hovertemplate },
  ];
  const title = { text: "Volatility forecast (log scale)", standoff: 8 };
  const xaxis = { type: "log", tickvals: logTicks(curve.x), tickformat: format, title };
  return figure(traces, colours, xaxis, {}, { ...NEAREST, margin: ROOM_FOR_TITLES });
}

/** From each bar's close to its low, or for a short to its high. */
function wicks({ name, y: ends }, { x, y }, colours) {
  const along = x.flatMap((place) => [place, place, null]);
  const spans = y.flatMap((close, index) => [close, ends[index], null]);
  const line = { color: faded(colours.muted, 0.55), width: 1.5 };
  return { ...lineOf(name, along, spans, line), hoverinfo: "skip" };
}

const faded = (rgb, opacity) => rgb.replace(/^rgb\((.*)\)$/, `rgba($1, ${opacity})`);
const nthColour = (index, { accent, warn, muted }) => [accent, warn, muted][index % 3];

/** Plotly's own run into each other when the range is about one decade. */
function logTicks(rising) {
  const [low, high] = [rising.find((value) => value > 0), rising.at(-1)];
  return [0, 1, 2, 3, 4].map((step) => Number((low * (high / low) ** (step / 4)).toPrecision(2)));
}

function nthLine(index, colours) {
  return { color: nthColour(index, colours), dash: DASHES[index % DASHES.length], width: 1.5 };
}

function dated(trace, { when }, amount) {
  return { ...trace, text: when, hovertemplate: `%{text}: ${amount}<extra></extra>` };
}

function level(name, ends, y, colours) {
  return { ...lineOf(name, ends, [y, y], dashed(colours)), hoverinfo: "skip" };
}

function band(x, low, high, colours) {
  const edge = (y, more) => ({ ...lineOf("95% band", x, y, { width: 0 }), hoverinfo: "skip", ...more });
  return [edge(low, { showlegend: false }), edge(high, { fill: "tonexty", fillcolor: colours.band })];
}
