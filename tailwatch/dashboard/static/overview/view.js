import { alertFeed } from "../alerts/feed.js";
import { keepInAddress } from "../router.js";
import { request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { h, setText, showText } from "../ui/dom.js";
import { panel } from "../ui/parts.js";
import { whole } from "../words/format.js";
import { GROUPS, ordered, rowsOf } from "./rows.js";
import { COLUMNS } from "./columns.js";
import { summaryStrip } from "./summary.js";
import { seriesTable } from "./table.js";

const NO_SERIES =
  "No series yet. Each appears here at its first tick: publish ticks to Kafka, " +
  "or POST them to /v1/ticks under “tailwatch run”.";

// Kept between visits, so that going back from a series finds the table as it was left.
let rows = new Map();
let left = {};

export function overviewView(params, signal) {
  const choices = choicesOf(params);
  const strip = summaryStrip((group) => choose({ group: group === choices.group ? "" : group }));
  const table = seriesTable(signal, (sort) => {
    const isDescending =
      sort === choices.sort ? !choices.isDescending : !COLUMNS[sort].startsAscending;
    choose({ sort, isDescending });
  });
  const search = searchBox(signal, choices.search, (text) => choose({ search: text }), table);
  const [count, empty] = [h("span.count.muted"), h("p.empty", {}, "Loading…")];
  let symbols = [];

  function show(isHeld) {
    symbols = isHeld
      ? symbols.filter((symbol) => rows.has(symbol))
      : ordered(rows, { ...choices, key: COLUMNS[choices.sort].key });
    strip.show(rows, choices.group);
    table.show(symbols, rows, choices);
    const shown =
      symbols.length === rows.size ? "" : `${whole(symbols.length)} of ${whole(rows.size)}`;
    setText(count, [isHeld && "Order held while in use", shown].filter(Boolean).join(" · "));
    showText(empty, !symbols.length && (rows.size ? "No series matches." : NO_SERIES));
  }

  function choose(change) {
    Object.assign(choices, change);
    const { search: q, group: only, sort, isDescending } = choices;
    const isUsual = sort === "status" && !isDescending;
    keepInAddress({ q, only, sort: isUsual ? "" : `${isDescending ? "-" : ""}${sort}` });
    table.element.scrollTop = 0;
    show(false);
  }

  function onShown() {
    if (!rows.size) return;
    show(false);
    if (left.choices !== JSON.stringify(choices)) return;
    table.element.scrollTop = left.scrollTop;
    if (left.symbol) table.focusOn(left.symbol);
  }

  poll(signal, 1000, async () => {
    const overview = await request("dashboard/data/overview");
    if (signal.aborted) return;
    rows = rowsOf(overview, rows);
    show(table.isInUse());
  });
  signal.addEventListener("abort", () => {
    left = {
      choices: JSON.stringify(choices),
      scrollTop: table.element.scrollTop,
      symbol: table.focused(),
    };
  });

  const feed = alertFeed(
    signal,
    { min_severity: "warning" },
    { size: 30, emptyText: "No warnings." },
  );
  const element = h(
    "div.overview",
    {},
    h("h1.unseen", {}, "Overview"),
    strip.element,
    panel("Series", [count, search], table.element, empty),
    panel("Warnings", [feed.waiting, h("a", { href: "#/alerts" }, "All alerts")], feed.element),
  );
  return { title: "Overview", element, onShown };
}

function choicesOf(params) {
  const [, minus, sort] = (params.get("sort") ?? "").match(/^(-?)(.*)/);
  const group = params.get("only");
  return {
    search: params.get("q") ?? "",
    group: Object.hasOwn(GROUPS, group) ? group : "",
    sort: Object.hasOwn(COLUMNS, sort) ? sort : "status",
    isDescending: Boolean(minus),
  };
}

function searchBox(signal, value, onInput, table) {
  const box = h("input", {
    type: "search",
    value,
    placeholder: "Search  /",
    "aria-label": "Search symbols",
  });
  box.oninput = () => onInput(box.value);
  box.onkeydown = (event) => {
    if (event.key !== "ArrowDown" && event.key !== "Enter") return;
    event.preventDefault();
    table.focusOn();
  };
  function onSlash(event) {
    if (event.key !== "/" || event.target.closest("input, textarea, dialog")) return;
    event.preventDefault();
    box.focus();
    box.select();
  }
  document.addEventListener("keydown", onSlash, { signal });
  return box;
}
