// The columns of the positions' table. `cell(position)` gives { element, update(position, view) }.
// A view is { level, unit, book, reach }, where `reach` has the range of each column's bars.

import { seriesAddress } from "../router.js";
import { h, setText } from "../ui/dom.js";
import { percent, price, quantity } from "../words/format.js";
import { riskName } from "../words/units.js";

export const COLUMNS = {
  symbol: { title: () => "Member", key: (one) => one.symbol, cell: member, startsAscending: true },
  held: {
    title: () => "Held",
    key: (one) => one.held,
    cell: text(({ held, multiplier }) =>
      multiplier === 1 ? quantity(held) : `${quantity(held)} × ${quantity(multiplier)}`,
    ),
  },
  price: { title: () => "Price", key: (one) => one.price, cell: text((one) => price(one.price)) },
  exposure: {
    title: () => "Exposure",
    key: (one) => one.exposure,
    cell: exposure,
  },
  var: contribution("var"),
  es: contribution("es"),
};

function text(textOf) {
  return ({ isSum }) => {
    const element = h("span");
    return { element, update: (position) => isSum || setText(element, textOf(position)) };
  };
}

function member({ symbol, isSum, option }) {
  const name = isSum ? h("span") : h("a", { href: seriesAddress(option?.underlying ?? symbol) });
  const mark = h("span.marks");
  function update(position) {
    setText(name, position.symbol);
    const doubt = position.price === null ? "no price" : position.stale ? "price carried" : "";
    setText(mark, position.option?.expired ? "expired" : doubt);
  }
  return { element: h("span", {}, name, " ", mark), update };
}

function exposure() {
  const element = h("span");
  const update = (one, { unit, book }) => setText(element, unit.part(one.exposure, book.gross));
  return { element, update };
}

function contribution(figure) {
  function cell({ isSum }) {
    const [amount, share, bar] = [h("span.amount"), h("span.share"), h("span.fill")];
    const track = h("span.either-way", {}, !isSum && bar);
    function update(position, { level, unit, book, reach }) {
      const [value, total] = [position, book].map((one) => one[`${figure}_${level}`]);
      const [low, high] = reach[figure];
      const across = (length) => `${(100 * length) / (high - low || 1)}%`;
      const shown = total ? (value / total) * unit.shownRisk(total) : value; // So they add up.
      setText(amount, unit.part(shown, total));
      setText(share, total ? percent(value / total, 0.1) : "");
      bar.style.marginLeft = across(Math.min(value, 0) - low);
      bar.style.width = across(Math.abs(value));
      bar.dataset.tone = value < 0 ? "good" : "";
    }
    return { element: h("span.contribution", {}, track, amount, share), update };
  }
  return {
    title: (level) => `Part of ${riskName(`${figure}_${level}`)}`,
    key: (position, level) => position[`${figure}_${level}`],
    cell,
  };
}
