// A count for each group of series. Pressing one shows only that group.

import { badge } from "../ui/badges.js";
import { h, setText } from "../ui/dom.js";
import { NONE, whole } from "../words/format.js";
import { GROUPS } from "./rows.js";

export function summaryStrip(onChoose) {
  const tiles = Object.entries(GROUPS).map(([name, group]) => {
    const [count, label] = [h("strong", {}, NONE), badge(group.tone, group.label)];
    const element = h(
      "button.tile",
      { type: "button", hidden: Boolean(group.needs), onclick: () => onChoose(name) },
      label,
      count,
    );
    return { name, group, count, element };
  });

  function show(rows, chosen) {
    const all = [...rows.values()];
    for (const { name, group, count, element } of tiles) {
      const { length } = all.filter(group.fits);
      setText(count, whole(length));
      element.dataset.tone = (length && group.tone) || "";
      element.hidden = Boolean(group.needs) && !all.some(group.needs) && name !== chosen;
      element.ariaPressed = name === chosen;
    }
  }

  const properties = { role: "group", "aria-label": "Summary" };
  return {
    element: h(
      "div.tiles",
      properties,
      tiles.map((tile) => tile.element),
    ),
    show,
  };
}
