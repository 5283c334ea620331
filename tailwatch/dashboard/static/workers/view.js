import { request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { badge, setBadge } from "../ui/badges.js";
import { h, keyedList, setText, showText } from "../ui/dom.js";
import { figureList, itemList, panel } from "../ui/parts.js";
import { counted, sentence, span, whole } from "../words/format.js";

const STATES = {
  ready: ["good", "Ready"],
  "not ready": ["warn", "Not ready"],
  silent: ["bad", "Silent"],
};
const COLUMNS = {
  Partition: (one) => String(one.partition),
  Series: (one) => whole(one.series),
  "Lag, records": (one) => whole(one.lag),
  "Checkpoint age": (one) => span(one.checkpoint_age),
};

export function workersView(_, signal) {
  const [figures, orphans] = [figureList(), h("p.fault", { hidden: true })];
  const list = itemList(
    "No worker has reported. Start one with “tailwatch worker”.",
    ({ name }) => name,
    workerRow,
  );

  poll(signal, 2000, async () => {
    const { workers, unserved, rejected } = await request("v1/workers");
    const live = workers.filter((worker) => worker.state !== "silent");
    const lag = live
      .flatMap((worker) => worker.partitions)
      .reduce((sum, one) => sum + (one.lag ?? 0), 0);
    figures.show([
      [
        "Ready",
        `${workers.filter((worker) => worker.state === "ready").length} of ${workers.length}`,
      ],
      ["Lag", counted(lag, "record")],
      ["Unserved", counted(unserved.length, "partition")],
      ["Rejected", counted(rejected, "record")],
    ]);
    showText(orphans, unserved.length && `Partitions with no live worker: ${unserved.join(", ")}.`);
    list.show(workers);
  });

  const content = [
    h("h1", {}, "Workers"),
    figures.element,
    orphans,
    panel("Health and lag", null, list.element),
  ];
  return { title: "Workers", element: h("div.stack.column", {}, content) };
}

function workerRow({ name }) {
  const [state, age, faults, body] = [badge(), h("span.muted"), h("p.fault"), h("tbody")];
  const headings = Object.keys(COLUMNS).map((title) => h("th", { scope: "col" }, title));
  const table = h("table", {}, h("thead", {}, h("tr", {}, headings)), body);
  const showPartitions = keyedList(body, (one) => one.partition, partitionRow);

  function update(worker) {
    setBadge(state, ...STATES[worker.state]);
    setText(age, `reported ${span(worker.age)} ago`);
    showText(faults, worker.faults.map(sentence).join(" "));
    table.hidden = !worker.partitions.length;
    showPartitions(worker.partitions);
  }
  return {
    element: h("li.card", {}, h("header", {}, h("h3", {}, name), state, age), faults, table),
    update,
  };
}

function partitionRow() {
  const cells = Object.values(COLUMNS).map((textOf) => [h("td"), textOf]);
  const update = (partition) => cells.forEach(([cell, textOf]) => setText(cell, textOf(partition)));
  return {
    element: h(
      "tr",
      {},
      cells.map(([cell]) => cell),
    ),
    update,
  };
}
