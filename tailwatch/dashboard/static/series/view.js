import { alertFeed } from "../alerts/feed.js";
import { openSilenceForm } from "../alerts/silences.js";
import { judged } from "../overview/rows.js";
import { exactly, request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { badge, setBadge } from "../ui/badges.js";
import { h, showText } from "../ui/dom.js";
import { button, figureList } from "../ui/parts.js";
import { setBar } from "../words/horizons.js";
import { headlineOf } from "./headline.js";
import { seriesPanels } from "./panels.js";

export function seriesView(params, signal) {
  const symbol = params.get("symbol") || " ";
  const [state, figures, note] = [badge(), figureList(), h("p.banner", { hidden: true })];
  const [tag, body] = [h("span.tag", { hidden: true }, "portfolio"), h("div.stack")];
  const feed = alertFeed(
    signal,
    { symbol: exactly(symbol) },
    { size: 20, emptyText: "No alerts." },
  );
  let built; // The panels depend on the kind of series, which only the server knows.
  let row;
  figures.element.hidden = true;

  function build(kind) {
    built?.ending.abort();
    const ending = new AbortController();
    const either = AbortSignal.any([signal, ending.signal]);
    built = { kind, ending, ...seriesPanels(row, feed, params.get("level"), either) };
    body.replaceChildren(...built.elements);
  }

  function show(page) {
    body.hidden = figures.element.hidden = !page;
    if (!page)
      return showText(note, "No series has this symbol. It will appear here at its first tick.");
    setBar(page.bar);
    row = judged(page.row, page, row);
    const kind = `${page.bar} ${row.unit} ${row.portfolio ? "portfolio" : "symbol"}`;
    if (kind !== built?.kind) build(kind);
    tag.hidden = !row.portfolio;
    setBadge(state, row.state.tone, row.state.text);
    figures.show(headlineOf(row, page));
    showText(
      note,
      row.var == null && `Warming up: ${row.bars} of ${row.warmUpBars} bars. Then forecasts begin.`,
    );
    built.show(page);
  }

  poll(signal, 2000, async () => {
    const page = await request("dashboard/data/series", { query: { symbol } }).catch((error) => {
      if (error.status !== 404) throw error;
    });
    if (!signal.aborted) show(page);
  });

  const silence = button(".writes", "Silence…", () => openSilenceForm({ symbol }, feed.refresh));
  const head = h("header.title", {}, h("h1", {}, symbol), tag, state, silence);
  return { title: symbol, element: h("div.series.stack", {}, head, figures.element, note, body) };
}
