import { alertFeed } from "../alerts/feed.js";
import { openSilenceForm } from "../alerts/silences.js";
import { judged } from "../overview/rows.js";
import { exactly, request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { badge, setBadge } from "../ui/badges.js";
import { h, showText } from "../ui/dom.js";
import { button, figureList } from "../ui/parts.js";
import { setBar } from "../words/horizons.js";
import { currencyOf } from "../words/units.js";
import { headlineOf } from "./headline.js";
import { seriesPanels } from "./panels.js";

const UNKNOWN = "No series or portfolio has this name. It will appear at its first tick.";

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
    tag.hidden = !page?.row.portfolio;
    if (!page) {
      built?.ending.abort(); // A portfolio that was removed.
      built = null;
      setBadge(state, "", "");
      return showText(note, UNKNOWN);
    }
    setBar(page.bar);
    row = judged(page.row, page, row);
    const kind = `${page.bar} ${row.unit} ${currencyOf(row)} ${Boolean(row.portfolio)}`;
    if (kind !== built?.kind) build(kind);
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
