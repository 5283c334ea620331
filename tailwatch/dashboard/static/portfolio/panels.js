// What a portfolio's page has beyond that of any series.

import { poll } from "../server/polling.js";
import { h } from "../ui/dom.js";
import { sentence } from "../words/format.js";
import { openChangeForm } from "./change.js";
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
  const members = h("datalist", { id: "members" });
  const positions = positionsPanel(unit, (position) =>
    openChangeForm({ name, unit, server }, position, afterChange),
  );
  let offered;

  function afterChange() {
    refresh();
    setTimeout(refresh, CHECKPOINT_MS);
  }

  function offerMembers(symbols) {
    if (offered === JSON.stringify(symbols)) return; // Else an open list of them would close.
    offered = JSON.stringify(symbols);
    members.replaceChildren(...symbols.map((value) => h("option", { value })));
  }

  const rest = Math.max(SHORTEST_REST_MS, REST_PER_MEMBER_MS * portfolio.members);
  const refresh = poll(signal, rest, async () => {
    const book = await server.read().catch((error) => {
      if (error.status === 401) throw error;
      positions.showFault(sentence(error.message)); // The rest of the page may still be live.
    });
    if (!book) return;
    positions.show(book);
    offerMembers(book.positions.map((position) => position.symbol));
  });

  return {
    holdings: [positions.element, members],
    questions: [whatIfPanel(server, unit, members.id), stressPanel(server, members.id)],
  };
}
