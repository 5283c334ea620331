// What a portfolio's page has beyond that of any series.

import { rowsOf } from "../overview/rows.js";
import { request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { h } from "../ui/dom.js";
import { button } from "../ui/parts.js";
import { sentence } from "../words/format.js";
import { openChangeForm, openFillForm } from "./change.js";
import { familyPanels } from "./family.js";
import { positionsPanel } from "./positions.js";
import { portfolioRequests } from "./requests.js";
import { stressPanel } from "./stress.js";
import { whatIfPanel } from "./what-if.js";

// A read loads the whole portfolio, so a large one is read more rarely.
const SHORTEST_REST_MS = 5000;
const REST_PER_MEMBER_MS = 15;
// On Kafka, a change shows only after a worker's next checkpoint.
const CHECKPOINT_MS = 2500;

export function portfolioPanels({ symbol: name, unit, portfolio }, signal) {
  const server = portfolioRequests(name);
  const symbols = h("datalist", { id: "symbols" });
  const family = familyPanels(name);
  const enterFill = () => openFillForm(withParts(name), symbols.id, afterChange);
  const positions = positionsPanel(
    unit,
    unit === "money" && button(".writes", "Enter a fill…", enterFill),
    (position) => openChangeForm(unit, position, afterChange),
  );
  let rows = new Map();
  let offered;

  /** Its parts come first, since a firm seldom trades itself. */
  function withParts(firm) {
    return [...(rows.get(firm)?.portfolio.parts ?? []).flatMap(withParts), firm];
  }

  function afterChange() {
    refresh();
    setTimeout(refresh, CHECKPOINT_MS);
  }

  function offer(names) {
    if (offered === JSON.stringify(names)) return; // Else an open list of them would close.
    offered = JSON.stringify(names);
    symbols.replaceChildren(...names.map((value) => h("option", { value })));
  }

  poll(signal, 2000, async () => {
    rows = rowsOf(await request("dashboard/data/overview"), rows);
    family.show(rows);
    offer([...rows.keys()].filter((symbol) => !rows.get(symbol).portfolio));
  });
  const rest = Math.max(SHORTEST_REST_MS, REST_PER_MEMBER_MS * portfolio.members);
  const refresh = poll(signal, rest, async () => {
    const book = await server.read().catch((error) => {
      if (error.status === 401) throw error;
      positions.showFault(sentence(error.message)); // The rest of the page may still be live.
    });
    if (book) positions.show(book);
  });

  return {
    partOf: family.partOf,
    holdings: [family.parts, positions.element, symbols],
    questions: [whatIfPanel(server, unit, symbols.id), stressPanel(server, symbols.id)],
  };
}
