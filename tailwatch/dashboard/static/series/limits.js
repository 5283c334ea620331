import { badge, setBadge } from "../ui/badges.js";
import { h, keyedList, setText } from "../ui/dom.js";
import { meter } from "../ui/meter.js";
import { panel } from "../ui/parts.js";
import { NONE, share } from "../words/format.js";
import { limitName, stateOfLimit } from "../words/limits.js";
import { currencyOf, inCurrency, UNITS } from "../words/units.js";

export function limitsPanel(row) {
  const list = h("ul.limits");
  const sync = keyedList(list, limitName, (limit) => limitRow(limit, row));
  const element = panel("Limits", null, list);
  function show(limits) {
    element.hidden = !limits.length;
    sync(limits);
  }
  return { element, show };
}

function limitRow(first, row) {
  const { size } = UNITS[row.unit];
  const [state, amounts, bar, mark] = [badge(), h("span.muted"), meter(), h("span.mark")];
  bar.track.append(mark);
  function update(latest) {
    const { used, limit, warning } = latest;
    const { tone, text } = stateOfLimit(latest);
    setBadge(state, tone, text);
    const figure = used == null ? NONE : size(used * limit);
    const most = inCurrency(size(limit), currencyOf(row));
    setText(amounts, `${figure} of ${most}; warns at ${share(warning)}`);
    bar.show(used, tone, share(used));
    mark.style.left = `${100 * warning}%`;
  }
  const words = h("p", {}, h("strong", {}, limitName(first)), amounts, state);
  return { element: h("li", {}, words, bar.element), update };
}
